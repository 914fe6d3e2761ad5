"""What planning for contact does to delivery and latency. Prints the table of docs/traffic.md."""

import pandas as pd

import manetlab

TOWNS = 10
PLANNERS = ["shortest-path", "auto"]
RULES = ["shortest-path", "flooding", "epidemic", "contact-graph"]


def runs() -> pd.DataFrame:
    """In each town, every agent sends to the first, for the first half of the mission."""
    rows = []
    for seed in range(TOWNS):
        town = manetlab.town(seed=seed)
        flow = {"destination": town.agents[0].id, "rate": 0.1, "arrivals": "poisson", "stop": town.horizon // 2}
        for planner in PLANNERS:
            plan = manetlab.plan(town, planner, iterations=1000)
            for rule in RULES:
                run = manetlab.simulate(town.replace(traffic=[flow | {"routing": rule}]), plan, seed=seed)
                made = {"bursts": run.summary["transmissions"], "contacts": run.summary["contacts"]}
                latency = run.packets["latency"] / town.step_seconds
                rows.append(run.packets.assign(rule=rule, planner=planner, town=seed, latency=latency, **made))
    return pd.concat(rows)


def main() -> None:
    print("| Routing | Planner | Contacts | Delivery ratio | Median latency | 90th percentile | Bursts a delivery |")
    print("|---|---|---:|---:|---:|---:|---:|")
    packets = runs()
    for rule in RULES:
        for planner in PLANNERS:
            chosen = packets[(packets["rule"] == rule) & (packets["planner"] == planner)]
            towns, latency = chosen.groupby("town").first(), chosen["latency"].dropna()
            print(f"| {rule} | {planner} | {towns['contacts'].mean():.0f} | {len(latency) / len(chosen):.2f}", end=" ")
            print(
                f"| {latency.median():.1f} | {latency.quantile(0.9):.1f} | {towns['bursts'].sum() / len(latency):.1f} |"
            )
    print(f"\n{len(chosen)} packets in each row")


if __name__ == "__main__":
    main()
