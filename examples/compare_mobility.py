"""The same radios under four mobility models: how long do contacts last, and how far does word get?"""

import manetlab

for model in ("random-waypoint", "random-walk", "gauss-markov", "group"):
    trace = {"model": model, "count": 30, "area": [0, 0, 1000, 1000], "speed": [1, 5]}
    if model == "group":
        trace["groups"] = 5
    scenario = manetlab.Scenario(horizon=120, step_seconds=5, trace=trace, radio={"range": 80})
    run = manetlab.simulate(scenario)

    median_contact = manetlab.contact_table(run)["seconds"].median()
    reached = manetlab.reachability_table(run).notna().to_numpy().mean()
    print(f"{model:16} median contact {median_contact:4.0f} s; word reaches {reached:4.0%} of the agents")
