# The files that each target stands for: they depend on the config alone. To add a rule of your own
# to a target, list its output here.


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
    of_the_movie = [rules.plot_movie] if recording_size(CONFIG.recording).layout == "movie" else []
    files = outputs(rules.tabulate_recording, *of_the_movie, rules.plot_fits)
    return files + in_results(summaries(PROJECTIONS))


def files_of_fits():
    if not (FITS and CONFIG.has_one_recording):
        return []
    files = outputs(rules.tabulate_fits, rules.plot_models)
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
    if sweeps.only_number(points(members)):
        files += outputs(rules.plot_sweep_errors, sweep=sweep)
    folders = [Path(one.folder).name for one in members]
    files += outputs(rules.plot_point, sweep=sweep, point=folders)
    return files + in_results(summaries(members))


FILES = {
    "waves": files_of_waves(),
    "recording": files_of_waves() + files_of_projections(),
    "fits": files_of_waves() + files_of_fits(),
    "study": files_of_study(),
    "synthetic": files_of_synthetic(),
    "sensitivity": files_of_sensitivity(),
    "sweeps": [file for sweep in SWEEPS for file in files_of_a_sweep(sweep)],
}
FILES["all"] = list(dict.fromkeys(file for files in FILES.values() for file in files))

# Each sweep is a target under its own name, or as sweep_<name> where a rule has that name.
TAKEN = [*FILES, "page", "page_of_target", "publish", *(one.name for one in workflow.rules)]
SWEEP_TARGETS = {}
for sweep in SWEEPS:
    SWEEP_TARGETS[sweep] = f"sweep_{sweep}" if sweep in TAKEN else sweep
    FILES[SWEEP_TARGETS[sweep]] = files_of_a_sweep(sweep)


def with_page(target):
    return [*FILES[target], f"{RESULTS}/.contents/{target}.json"]
