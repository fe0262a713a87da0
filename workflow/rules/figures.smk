# Every figure. src/fieldfilter/pipeline/figure_jobs.py lists them.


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
