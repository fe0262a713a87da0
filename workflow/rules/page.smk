# A target's results -> the page. targets.smk says which results those are.


rule page:
    """Write the findings, figures and methods of every target on one page."""
    input:
        results=results_to_show,
        templates=expand(
            "{folder}/{file}",
            folder=module_file("fieldfilter.report.page.render").parent,
            file=["index.html", "methods.html", "paper.html", "paper_sizes.txt", "style.css"],
        ),
        if_deleted=newer_if_page_is_gone,
    output:
        contents="<results>/.contents/all.json",
        page="<results>/index.html",
        words="<results>/findings.txt",
    log:
        "<logs>/page.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        captions=captions,
        config=config_and_data,
        code=code_of("page"),
    script:
        "../scripts/page.py"


# Snakemake lets one rule own a file, so a single target's output is its list of contents.
use rule page as page_of_target with:
    output:
        contents="<results>/.contents/{target,(?!all\\.json)[^/]+}.json",
    log:
        "<logs>/page_of_{target}.log",
