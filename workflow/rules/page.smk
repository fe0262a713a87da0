# The tables and figures of the targets that were asked for -> one page.


rule page:
    """Write the findings, figures and methods of the targets that were asked for on one page."""
    input:
        results=lambda wildcards: files_asked_for(),
        templates=expand(
            "{folder}/{file}",
            folder=module_file("fieldfilter.page.render").parent,
            file=["index.html", "methods.html", "style.css"],
        ),
    output:
        page="<results>/index.html",
        words="<results>/findings.txt",
    log:
        "<logs>/page.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        captions=lambda wildcards: captions(files_asked_for()),
        settings=CONFIG.model_dump(mode="json", exclude={"checkpoint_interval", "max_threads"}),
        code=code_of("page"),
    script:
        "../scripts/page.py"
