# The files that each target stands for, and the one page that they share. They depend on the config
# alone. To add a rule of your own to a target, list its output here.

PAPERS_SWEEPS = ("time_step", "nodes", "noise", "wrong_prior", "taper")
MOST_OVERLAID = 6  # points: there are so many colours


def outputs(*of_rules, **wildcards):
    return [file for one in of_rules for file in expand(one.output, **wildcards)]


def in_results(files):
    return [file.replace("<results>", str(RESULTS)) for file in files]


def files_of_a_recording(root):
    of_rules = [rules.find_waves, rules.tabulate_waves, rules.plot_waves, rules.plot_quality]
    of_rules += [rules.find_fronts, rules.tabulate_fronts, rules.plot_fronts]
    records = ["quality.nc", "stage_warnings.json"]  # the page says what was done to the data
    return outputs(*of_rules, root=root) + [f"{RESULTS}/{root}recording/{one}" for one in records]


def files_of_waves():
    return files_of_a_recording("") if CONFIG.has_one_recording else []


def files_of_projections():
    if not PROJECTIONS:
        return []
    files = outputs(rules.tabulate_projections, rules.plot_projections)
    if recording_size(CONFIG.recording).layout == "movie":
        files += outputs(rules.explore, rules.plot_movie)
    if rules.plot_projections.output.envelope:
        files += outputs(rules.compare)
    return files + in_results(summaries(PROJECTIONS))


def checks_of_projections():
    return outputs(rules.check_projections) if PROJECTIONS else []


def files_of_fits():
    if not (FITS and CONFIG.has_one_recording):
        return []
    files = outputs(rules.tabulate_fits, rules.plot_fits)
    return files + expand(rules.fit.output.fit, root="", fit=FITS)


def files_of_study():
    files = [file for member in MEMBERS for file in files_of_a_recording(member.root)]
    files += outputs(rules.pool_parameters) if CONFIG.study.fits else []
    return files + outputs(rules.check_study, rules.pool, rules.plot_subjects) if MEMBERS else []


def files_of_synthetic():
    files = outputs(rules.tabulate_synthetic, rules.plot_synthetic, rules.model_table)
    return files + outputs(rules.simulate_chirp) + in_results(summaries([EXPERIMENTS["synthetic"]]))


def files_of_sensitivity():
    files = outputs(rules.sobol_indices, rules.plot_sobol)
    return files + outputs(rules.sobol_runs, range=RANGES) if RANGES else []


def files_of_a_sweep(sweep):
    members = SWEEPS[sweep]
    files = outputs(rules.tabulate_sweep, rules.plot_sweep, sweep=sweep)
    if members[0].is_one_job:
        return files
    has_tracks = (
        set(members[0].methods) - {"ekf", "ukf", "spectral"} or members[0].assumptions["drift"]
    )
    if has_tracks and len(members) <= MOST_OVERLAID:
        files += outputs(rules.plot_overlay, sweep=sweep)
    folders = [Path(one.folder).name for one in members]
    files += outputs(rules.plot_point, sweep=sweep, point=folders)
    return files + in_results(summaries(members))


FILES = {
    "waves": files_of_waves(),
    "recording": files_of_waves() + files_of_projections() + checks_of_projections(),
    "fits": files_of_waves() + files_of_fits(),
    "study": files_of_study(),
    "synthetic": files_of_synthetic(),
    "sensitivity": files_of_sensitivity(),
    "sweeps": [file for sweep in SWEEPS for file in files_of_a_sweep(sweep)],
}
FILES["paper"] = FILES["synthetic"] + files_of_projections() + FILES["sensitivity"]
for sweep in PAPERS_SWEEPS:
    FILES["paper"] += files_of_a_sweep(sweep) if sweep in SWEEPS else []
FILES["all"] = list(dict.fromkeys(file for files in FILES.values() for file in files))

# Each sweep is a target under its own name, or as sweep_<name> where a rule has that name.
TAKEN = [*FILES, "page", "page_of_target", "publish", *(one.name for one in workflow.rules)]
SWEEP_TARGETS = {}
for sweep in SWEEPS:
    SWEEP_TARGETS[sweep] = f"sweep_{sweep}" if sweep in TAKEN else sweep
    FILES[SWEEP_TARGETS[sweep]] = files_of_a_sweep(sweep)


def with_page(target):
    return [*FILES[target], f"{RESULTS}/.contents/{target}.json"]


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
    try:
        if target not in ("waves", "study", "fits"):  # the others run the line filters
            costs.refuse_what_cannot_fit(list(EXPERIMENTS.values()))
            for label in RANGES:
                cure = "Lower its nodes, samples or duration."
                costs.require(sobol_cost(label), "The Sobol analysis", cure)
        for fit in {"all": FITS, "fits": FITS, "study": CONFIG.study.fits}.get(target, []):
            cost = costs.fit_cost(size({}), CONFIG.fit_settings(fit, CONFIG.recording))
            costs.require(cost, f"The fit {fit}", "Use fewer members, modes or frames.")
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
    """Results share the page only while this stays the same. Each sweep has its own."""
    files = []
    for one in RECORDINGS.values():
        files += user_files.existing(
            one.path, one.mask, one.positions, one.stages.path, *one.files()
        )
    code = [CONFIG.model.digest]
    code += [models.digest_of(model, CONFIG.fits[fit].keywords) for fit, model in FITS.items()]
    code += [twins_digest(CONFIG.recording)]
    settings = CONFIG.model_dump(exclude={"checkpoint_interval", "max_threads", "sweeps"})
    shared = digest([settings, MEMBERS, code, user_files.stamp(files)])
    return {"": shared} | {name: digest([shared, CONFIG.sweeps[name]]) for name in SWEEPS}


def newer_if_page_is_gone(wildcards):
    files = [*PAGE, RESULTS / f".contents/{target_of(wildcards)}.json"]
    return ancient(NOW) if all(file.exists() for file in files) else NOW
