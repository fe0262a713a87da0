# By the name of a table, or of the function that draws a figure.
by_stage: >-
  The median A (mV), nu (1/mm), f (Hz) and speed f / nu (mm/s) in each sleep stage, with their
  spread over seeds (_seed_sd) and a frame's typical uncertainty (_sd). The speed is the apparent
  one along r, positive towards larger r: blank where no plane wave is resolved. A wave that
  crosses obliquely seems faster than it is.
densities: >-
  Kernel densities of the estimated A and f in equal blocks of time, without the first block. Each
  is scaled to the same width.
envelope: >-
  The estimated amplitude beside the moving RMS of the observations at one position. Discs mark the
  most prominent peaks of that envelope.
errors: >-
  Errors, averaged over all seeds, flagged ones included. RMSEs are in mV and frequencies in Hz.
  rmse is the paper's: the state against the observations. It leaves out G, which differs between
  the methods: compare those by rmse_forecast.
fields_and_trace: >-
  The observations, the estimated state (mean over seeds), and both at one position. Of a long
  recording, the middle stretch is shown.
frequency: >-
  Each method's f on the simulated chirp, against the wave's real frequency f* + 2 a t.
fundamental_frequency: >-
  The commonest dominant spatial frequency of the projection at each angle. It cannot fall below one
  cycle across the cortex.
model: >-
  The constants of the neural field, as the config's model sets them for every experiment.
overlay: >-
  The wave's parameters at every point of the sweep: set apart by offsets, and overlaid.
pixel_traces: >-
  Single pixels over time, and their periodograms with the most prominent peaks marked.
projection_traces: >-
  The middle node of projections over time, and its periodogram with the most prominent peaks
  marked.
sample_size: >-
  The nested filter's effective sample size as a share of N, and how often its outer layer
  resamples.
seeds: >-
  Each seed's own errors, and whether it is flagged for low evidence or a collapsed sample size.
sinograms: >-
  The Radon transform of each snapshot, and its slices at single angles.
snapshots: >-
  The prepared movie at a few times, with one row and one column of each frame.
sobol: >-
  First-order (S1) and total (ST) Sobol indices of A, nu and f, with 95 % intervals, for four
  features of the simulated field: the first mode's share of the energy (eta1), the number of modes
  that hold 90 % of it (k90), the first mode's roughness (R1) and its period (T1). Where that mode
  is a standing pattern, T1 is the length of the run.
spatial_frequencies: >-
  How often each spatial frequency is the strongest along one row and one column.
spectra: >-
  Welch spectra of the observations and of the estimated state at one position.
tracks: >-
  The wave's parameters: each seed, and their mean with a band of two total standard deviations
  (within and between seeds). Sleep stages are shaded where they are known.
tracks_and_errors: >-
  The wave's parameters on the simulated chirp: the mean over seeds with its 2-sigma band, and below
  it the relative error. The real frequency is f* + 2 a t; the paper plots f* + a t.
trust: >-
  Checks of each fit. On the second half of the data, a good fit forecasts better than persistence
  (repeating the last frame), its errors have the size that it predicts (1) and are uncorrelated
  (0). After the first tenth, its 2-sigma bands hold a known truth about 95 % of the time.
quality: >-
  What the preparation saw: the mean image (or each site's deviation) with the mask, the mean over
  the cortex with its baseline and the frames that were taken out, and the spectrum of the result.
rhythm_spectrum: >-
  The spectrum, averaged over sites, with its aperiodic part and each rhythm that stands above it.
rhythm_tracks: >-
  Each rhythm's amplitude in the signal, frequency, direction of travel and speed, with bands of two
  standard deviations. The strip above the amplitude names the pattern; only a plane wave has a
  direction and a speed. Sleep stages are shaded, and a simulation's truth is orange.
directions: >-
  Where each rhythm travels in each stage, and its median speed with a 95 % interval. A petal's area
  is its share of the time, and a petal that reaches the rim holds all of it.
maps: >-
  Each rhythm's RMS amplitude, and the delays of the one pattern that holds most of its power. Arrows
  are that pattern's local velocity. Where it holds little, the rhythm changes from cycle to cycle.
animation: >-
  Three cycles of each rhythm, filtered out of the recording. Each runs at its own pace.
rhythms: >-
  Each rhythm over the whole recording: frequencies in Hz, directions in degrees, speeds in mm/s.
cycles: >-
  One row for each cycle of each rhythm, with its stage and the values at its middle.
waves_by_stage: >-
  Each rhythm in each sleep stage. The intervals are 95 % ones, and allow for correlation in time.
  p_direction tests whether there is a preferred direction.
study_by_stage: >-
  Each recording's rhythms in each stage. The column rhythm matches them across recordings by frequency.
study_pooled: >-
  Each rhythm by group and stage: means over subjects, each with half its 95 % interval (_margin).
study_contrasts: >-
  Differences between stages (within subjects) and between groups: the second less the first, with its
  95 % interval. p_holm allows for the number of tests in the table.
subjects: >-
  Each dot is one subject, averaged over its recordings. A bar is its group's mean, with a 95 %
  interval where there are three subjects or more.
