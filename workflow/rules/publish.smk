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

# A real recording's results are its owner's to publish.
if CONFIG.recording.is_simulated:
    for name in ("errors", "seeds", "trust"):
        PUBLISHED[f"simulated_recording_{name}.csv"] = f"recording/tables/{name}.csv"
    for name in ("parameters_nested", "parameters_kalman", "envelope", "densities", "spectra"):
        PUBLISHED[f"simulated_recording_{name}.png"] = f"recording/figures/{name}.png"
    for name in ("tracks", "directions", "maps"):
        PUBLISHED[f"simulated_waves_{name}.png"] = f"waves/figures/{name}.png"
    PUBLISHED["simulated_waves_by_stage.csv"] = "waves/tables/by_stage.csv"
    PUBLISHED["sweep_taper.csv"] = "sweeps/taper/tables/errors.csv"
    PUBLISHED["sweep_taper.png"] = "sweeps/taper/figures/overlay.png"

if CONFIG.name == "sleep":
    PUBLISHED = {"simulated_sleep_gallery.png": "fronts/figures/gallery.png"}

if CONFIG.name == "excitable":
    PUBLISHED = {"simulated_sheet_frames.png": "fits/figures/frames_adapting.png"}

# Only a run that is named as in a shipped config may replace them.
if CONFIG.name == "paper" or (
    CONFIG.name in ("sleep", "excitable") and CONFIG.recording.is_simulated
):

    rule publish:
        """Copy them to where they are committed."""
        input:
            expand("<results>/{file}", file=PUBLISHED.values()),
        output:
            expand("results/published/{file}", file=PUBLISHED),
        log:
            "<logs>/publish.log",
        localrule: True
        conda:
            ENVIRONMENT
        script:
            "../scripts/publish.py"
