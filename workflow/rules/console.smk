# What the workflow itself says. src/snakemake_logger_plugin_fieldfilter keeps Snakemake's part brief.

STARTED = time.time()


onstart:
    if recording_size(CONFIG.recording).layout == "scattered":
        logger.warning(
            "The electrodes are not known to fill a square grid, so the projection and the line "
            "filters are skipped."
        )


onsuccess:
    findings = RESULTS / "findings.txt"
    if findings.exists() and findings.stat().st_mtime > STARTED:
        words = findings.read_text(encoding="utf-8")
        logger.info(f"\n{words}", extra={"is_finding": True})


onerror:
    lacking = [
        one.id for one in MEMBERS if not (RESULTS / one.root / "waves/waves.nc").exists()
    ]
    if 0 < len(lacking) < len(MEMBERS):
        logger.error(
            f"The study is not pooled, since these recordings have no result: {', '.join(lacking)}. "
            "Mend or remove their rows, and run again: finished recordings are kept."
        )
