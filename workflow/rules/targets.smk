# The files that each target stands for. To add a rule of your own to a target, list its output here.


def outputs(*of_rules, **wildcards):
    return [file for one in of_rules for file in expand(one.output, **wildcards)]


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
    of_the_movie = [rules.plot_movie] if recording_size(CONFIG.recording).layout == "movie" else []
    return outputs(rules.tabulate_recording, *of_the_movie, rules.plot_fits)


def files_of_study():
    files = [file for member in MEMBERS for file in files_of_a_recording(member.root)]
    return files + outputs(rules.pool, rules.plot_subjects) if MEMBERS else []


def files_of_synthetic():
    return outputs(rules.tabulate_synthetic, rules.plot_synthetic, rules.model_table)


def files_of_sensitivity():
    return outputs(rules.sobol_indices, rules.plot_sobol) if RANGES else []


def files_of_sweeps():
    files = []
    for sweep, members in SWEEPS.items():
        files += outputs(rules.tabulate_sweep, rules.plot_sweep, sweep=sweep)
        files += outputs(
            rules.plot_point, sweep=sweep, point=[Path(one.folder).name for one in members]
        )
    return files


TARGETS = {
    "waves": [files_of_waves],
    "recording": [files_of_waves, files_of_projections],
    "study": [files_of_study],
    "synthetic": [files_of_synthetic],
    "sensitivity": [files_of_sensitivity],
    "sweeps": [files_of_sweeps],
}


def targets_asked_for():
    """One page serves all the targets on the command line. With none, or only files, it is `all`."""
    asked = workflow.dag_settings.targets
    named = [target for target in TARGETS if target in asked]
    return named if named and "all" not in asked else list(TARGETS)


def files_asked_for():
    parts = dict.fromkeys(part for target in targets_asked_for() for part in TARGETS[target])
    return [file for part in parts for file in part()]


def captions(files):
    """Of the figures and tables among `files`, by their paths within the results."""
    return {
        str(Path(file).relative_to(RESULTS)): caption_file(file).read_text().strip()
        for file in files
        if file.endswith((".png", ".gif", ".csv"))
    }


def results_page(wildcards):
    """A target that cannot be made is refused before any job. SystemExit shows no traceback."""
    asked = workflow.dag_settings.targets
    if "study" in asked and not MEMBERS:
        raise SystemExit("The target `study` needs a sheet of recordings. Set `study.sheet`.")
    if ("waves" in asked or "recording" in asked) and not CONFIG.has_one_recording:
        raise SystemExit("This config holds a study, and no recording of its own. Run `study`.")
    if set(targets_asked_for()) - {"waves", "study"}:  # the others run the line filters
        try:
            costs.refuse_what_cannot_fit(list(EXPERIMENTS.values()), CONFIG.sensitivity)
        except InputError as error:
            raise SystemExit(f"The config cannot be used.\n{error}") from None
    keeps_going = workflow.execution_settings and workflow.execution_settings.keep_going
    if "study" in targets_asked_for() and not keeps_going and (rows := unreadable(MEMBERS)):
        cure = "Mend them, or add --keep-going to analyse the other recordings first."
        raise SystemExit("\n  ".join([f"These rows of the study cannot be read. {cure}", *rows]))
    return "<results>/index.html"
