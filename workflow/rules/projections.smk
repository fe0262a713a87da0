# The paper's experiment on a recording: Radon transform -> filters.smk -> tables and figures.

from fieldfilter.methods import is_papers_problem
from fieldfilter.paper.radon.settings import Selection
from fieldfilter.scores.settings import Comparison

SHOWN = [one for one in PROJECTIONS if one.angle == CONFIG.shown_angle]  # one, or none
# The paper's look at a projection's fits needs the paper's wave.
HAS_WAVE = is_papers_problem(CONFIG.model.use, CONFIG.recording.priors, {})
FOR_ALL_ANGLES = needs(lambda wildcards: costs.summary_cost(*PROJECTIONS))


rule project:
    """Take the Radon transform at one angle."""
    input:
        movie="<results>/recording/prepared.nc",
    output:
        "<results>/recording/angle{angle}/observed.nc",
    log:
        "<logs>/recording/angle{angle}/observed.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_RECORDING,
    params:
        angle=lambda wildcards: float(wildcards.angle),
        code=code_of("project"),
    script:
        "../scripts/project.py"


# With `angles: auto`, project along and across the strongest rhythm.
use rule project as project_aimed with:
    input:
        movie="<results>/recording/prepared.nc",
        rhythms="<results>/waves/tables/rhythms.csv",
    output:
        "<results>/recording/{aim,along|across}/observed.nc",
    log:
        "<logs>/recording/{aim}/observed.log",
    params:
        angle=lambda wildcards: wildcards.aim,
        code=code_of("project"),


rule tabulate_projections:
    """Tabulate the errors at every angle."""
    input:
        summaries=summaries(PROJECTIONS),
        settings=newer_if_settings_differ("tabulate_projections"),
    output:
        errors=table("<results>/recording/tables/errors"),
        seeds=table("<results>/recording/tables/seeds"),
    log:
        "<logs>/recording/tables.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_ALL_ANGLES,
    params:
        points=points(PROJECTIONS),
        is_a_recording=True,
        code=code_of("tabulate"),
    script:
        "../scripts/tabulate.py"


rule check_projections:
    """Check the fits at every angle, also against the rhythms that were found, and by stage."""
    input:
        summaries=summaries(PROJECTIONS),
        stages="<results>/recording/stages.csv",
        waves="<results>/waves/tables/by_stage.csv",
        settings=newer_if_settings_differ("check_projections"),
    output:
        trust=table("<results>/recording/tables/trust"),
        by_stage=table("<results>/recording/tables/by_stage"),
        figure=figure("<results>/recording/figures/trust"),
    log:
        "<logs>/recording/checks.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_ALL_ANGLES,
    params:
        points=points(PROJECTIONS),
        code=code_of("check_projections"),
    script:
        "../scripts/check_projections.py"


rule explore:
    """Take the paper's snapshots, traces, spectra and sinograms of the movie."""
    input:
        movie="<results>/recording/prepared.nc",
        stages="<results>/recording/stages.csv",
        settings=newer_if_settings_differ("explore"),
    output:
        "<results>/recording/exploration.nc",
    log:
        "<logs>/recording/exploration.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_RECORDING,
    params:
        selection=CONFIG.analysis.part(Selection),
        code=code_of("explore"),
    script:
        "../scripts/explore.py"


rule plot_movie:
    """Draw the movie as it is before any filtering."""
    input:
        "<results>/recording/exploration.nc",
    output:
        snapshots=figure("<results>/recording/figures/snapshots"),
        pixel_traces=figure("<results>/recording/figures/pixel_traces"),
        spatial_frequencies=figure("<results>/recording/figures/spatial_frequencies"),
        sinograms=figure("<results>/recording/figures/sinograms"),
        fundamental_frequency=figure("<results>/recording/figures/fundamental_frequency"),
        projection_traces=figure("<results>/recording/figures/projection_traces"),
    log:
        "<logs>/recording/plot_movie.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_A_RECORDING,
    params:
        code=code_of("plot_movie"),
    script:
        "../scripts/plot_movie.py"


rule compare:
    """Set the estimates at `analysis.angle` against the observations."""
    input:
        summaries=summaries(SHOWN),
        settings=newer_if_settings_differ("compare"),
    output:
        "<results>/recording/comparison.nc",
    log:
        "<logs>/recording/comparison.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_ALL_ANGLES,
    params:
        comparison=CONFIG.analysis.part(Comparison),
        code=code_of("compare"),
    script:
        "../scripts/compare.py"


rule plot_projections:
    """Draw each method's parameters at every angle, and its state."""
    input:
        summaries=summaries(PROJECTIONS),
        shown=summaries(SHOWN),
        comparison="<results>/recording/comparison.nc" if HAS_WAVE else [],
        stages="<results>/recording/stages.csv",
        settings=newer_if_settings_differ("plot_projections"),
    output:
        **{
            method: figure(f"<results>/recording/figures/parameters_{method}")
            for method in CONFIG.methods
        },
        state=figure("<results>/recording/figures/state"),
        envelope=figure("<results>/recording/figures/envelope") if HAS_WAVE else [],
        densities=figure("<results>/recording/figures/densities") if HAS_WAVE else [],
        spectra=figure("<results>/recording/figures/spectra") if HAS_WAVE else [],
    log:
        "<logs>/recording/plot_projections.log",
    conda:
        ENVIRONMENT
    resources:
        **FOR_ALL_ANGLES,
    params:
        methods=CONFIG.methods,
        position=CONFIG.analysis.position,
        code=code_of("plot_projections"),
    script:
        "../scripts/plot_projections.py"
