# The paper's figures and tables at full size, and the README's pictures -> results/published/, which
# is committed. Only a run that is named as in a shipped config may replace them, and a real
# recording's results are its owner's to publish.

PICTURES = {
    "sleep": {"simulated_sleep_gallery.png": "fronts/figures/gallery.png"},
    "excitable": {"simulated_sheet_frames.png": "fits/figures/frames_adapting.png"},
}
PUBLISHED = PICTURES.get(CONFIG.name, {}) if CONFIG.recording.is_simulated else {}
if CONFIG.name == "paper" and CONFIG.recording.is_simulated:
    from fieldfilter.report.page.paper_exhibits import EXHIBITS

    PUBLISHED = {one.published: one.file for one in EXHIBITS}

if PUBLISHED:

    rule publish:
        """Copy them to where they are committed, with a page that sets them beside the paper."""
        input:
            copied=expand("<results>/{file}", file=PUBLISHED.values()),
            results=FILES["paper"] if CONFIG.name == "paper" else [],
        output:
            copies=expand("results/published/{file}", file=PUBLISHED),
            page="results/published/README.md" if CONFIG.name == "paper" else [],
        log:
            "<logs>/publish.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            code=code_of("publish"),
        script:
            "../scripts/publish.py"
