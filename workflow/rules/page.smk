# The tables and figures of the targets that were asked for -> one page.


rule page:
    input:
        unpack(inputs("page")),
    output:
        page=PAGE,
        words=f"{OUT}/findings.txt",
    log:
        f"{LOGS}/page.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **settings_and_code("page"),
    script:
        "../scripts/page.py"
