"""What planning for contact does to delivery and latency. Prints the table of docs/traffic.md."""

import pandas as pd

import manetlab

TOWNS = 10
PLANNERS = ["shortest-path", "auto"]
RULES = ["shortest-path", "flooding", "epidemic", "contact-graph"]


def all_packets() -> pd.DataFrame:
    """In each town, every agent sends to the first, for the first half of the mission."""
    tables = []
    for seed in range(TOWNS):
        town = manetlab.town(seed=seed)
        flow = {"destination": town.agents[0].id, "rate": 0.1, "arrivals": "poisson", "stop": town.horizon // 2}
        for planner in PLANNERS:
            plan = manetlab.plan(town, planner, iterations=1000)
            for rule in RULES:
                run = manetlab.simulate(town.replace(traffic=[flow | {"routing": rule}]), plan, seed=seed)
                packets = run.packets.assign(
                    rule=rule,
                    planner=planner,
                    town=seed,
                    latency=run.packets["latency"] / town.step_seconds,
                    bursts=run.summary["transmissions"],
                    contacts=run.summary["contacts"],
                )
                tables.append(packets)
    return pd.concat(tables)


def figures(packets: pd.DataFrame) -> list[str]:
    """The cells of one row, from the packets of one rule and planner."""
    towns = packets.groupby("town").first()
    latency = packets["latency"].dropna()  # of those that arrived
    delivered = len(latency)
    return [
        f"{towns['contacts'].mean():.0f}",
        f"{delivered / len(packets):.2f}",
        f"{latency.median():.1f}",
        f"{latency.quantile(0.9):.1f}",
        f"{towns['bursts'].sum() / delivered:.1f}",
    ]


def main() -> None:
    print("| Routing | Planner | Contacts | Delivery ratio | Median latency | 90th percentile | Bursts a delivery |")
    print("|---|---|---:|---:|---:|---:|---:|")
    packets = all_packets()
    for rule in RULES:
        for planner in PLANNERS:
            chosen = packets[(packets["rule"] == rule) & (packets["planner"] == planner)]
            print("|", " | ".join([rule, planner, *figures(chosen)]), "|")
    print(f"\n{len(chosen)} packets in each row")


if __name__ == "__main__":
    main()
