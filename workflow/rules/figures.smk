# Every figure. src/fieldfilter/pipeline/figure_jobs.py and wave_jobs.py list them.


rule plot:
    input:
        unpack(inputs("plot")),
    output:
        reported("plot", f"{OUT}/{{name}}.png", caption=FIGURE_CAPTION),
        f"{OUT}/{{name}}.pdf",
    log:
        f"{LOGS}/{{name}}.log",
    wildcard_constraints:
        name=names("plot"),
    conda:
        ENVIRONMENT
    resources:
        **needs("plot"),
    params:
        **settings_and_code("plot"),
    script:
        "../scripts/plot.py"


rule animate:
    input:
        unpack(inputs("animate")),
    output:
        reported("animate", f"{OUT}/{{name}}.gif", caption=FIGURE_CAPTION),
    log:
        f"{LOGS}/{{name}}.log",
    wildcard_constraints:
        name=names("animate"),
    conda:
        ENVIRONMENT
    resources:
        **needs("animate"),
    params:
        **settings_and_code("animate", script="plot"),
    script:
        "../scripts/plot.py"
