# What the page of a target is made from.

PAGE = [RESULTS / "index.html", RESULTS / "findings.txt"]


def target_of(wildcards):
    return wildcards.get("target", "all")


def results_to_show(wildcards):
    """A target that cannot be made is refused before any job. SystemExit shows no traceback."""
    target = target_of(wildcards)
    if target == "study" and not MEMBERS:
        raise SystemExit("The target `study` needs a sheet of recordings. Set `study.sheet`.")
    if target == "fits" and not FITS:
        raise SystemExit("The target `fits` needs a model. Name one under `fits`.")
    if target in ("waves", "recording", "fits") and not CONFIG.has_one_recording:
        raise SystemExit("This config holds a study, and no recording of its own. Run `study`.")
    if target not in ("waves", "study", "fits"):  # the others run the line filters
        try:
            costs.refuse_what_cannot_fit(list(EXPERIMENTS.values()), CONFIG.sensitivity)
        except InputError as error:
            raise SystemExit(f"The config cannot be used.\n{error}") from None
    return FILES[target]


def captions(wildcards):
    """Of the target's figures and tables, by their paths within the results."""
    return {
        str(Path(file).relative_to(RESULTS)): caption_file(file).read_text().strip()
        for file in FILES[target_of(wildcards)]
        if file.endswith((".png", ".gif", ".csv"))
    }


def config_and_data(wildcards):
    """Targets share the page only if this was the same when they were made."""
    files = []
    for one in RECORDINGS.values():
        files += user_files.existing(one.path, one.mask, one.positions, one.stages.path)
    files += [
        str(file)
        for model in [CONFIG.model.use, *FITS.values()]
        for file in models.files_behind(model)
    ]
    settings = CONFIG.model_dump(exclude={"checkpoint_interval", "max_threads"})
    return digest([settings, MEMBERS, user_files.stamp(files)])


def newer_if_page_is_gone(wildcards):
    files = [*PAGE, RESULTS / f".contents/{target_of(wildcards)}.json"]
    return ancient(NOW) if all(file.exists() for file in files) else NOW
