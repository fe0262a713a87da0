# The full-size tables and key figures -> results/published/, which is committed.

PUBLISHED = {
    "sobol.csv": "sensitivity/tables/sobol.csv",
    "sobol.png": "sensitivity/figures/sobol.png",
}
for name in ("parameters", "state", "sample_size", "frequency", "trust"):
    PUBLISHED[f"synthetic_{name}.png"] = f"synthetic/figures/{name}.png"
for name in ("errors", "seeds", "trust"):
    PUBLISHED[f"synthetic_{name}.csv"] = f"synthetic/tables/{name}.csv"
for name in ("time_step", "nodes", "noise", "wrong_prior"):
    PUBLISHED[f"sweep_{name}.csv"] = f"sweeps/{name}/tables/errors.csv"
    PUBLISHED[f"sweep_{name}.png"] = f"sweeps/{name}/figures/overlay.png"

# Only a run named as in config/paper.yaml may replace them.
if PLAN.config.name == "paper":

    rule publish:
        input:
            expand("results/paper/{file}", file=PUBLISHED.values()),
        output:
            expand("results/published/{file}", file=PUBLISHED),
        log:
            f"{LOGS}/publish.log",
        localrule: True
        conda:
            ENVIRONMENT
        script:
            "../scripts/publish.py"
