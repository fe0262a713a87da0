# What the release 0f0d11d wrote for config.yaml: each file, with its columns, or its variables and
# attributes. Never edit it to fit a change.
findings.txt: []
index.html: []
recording/across/kalman/seed0.nc: [state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, state_smoothed, state_smoothed_sd,
  A_smoothed, A_smoothed_sd, nu_smoothed, nu_smoothed_sd, f_smoothed, f_smoothed_sd, forecast, forecast_sd, log_evidence,
  restarted, wild, gain, time, r, simulated, source, preparation, angle, tau, excitation, inhibition, excitation_length,
  inhibition_length, slope, threshold, state_prior_variance, state_prior_length, max_step_ratio, priors, taper,
  coupling, observation_noise, process_noise, smooth_noise, heterogeneity, background, background_time, background_length,
  wave_drift, wave_damping, nu_drift, f_drift, adapt, smooth, fit_tau, fit_frames, method, seed, coupling_gain,
  wild_frames, fitted, package_version, format_version]
recording/across/kalman/summary.nc: [observed, state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, state_smoothed, state_smoothed_sd,
  A_smoothed, A_smoothed_sd, nu_smoothed, nu_smoothed_sd, f_smoothed, f_smoothed_sd, forecast, forecast_sd, A_by_seed,
  nu_by_seed, f_by_seed, rmse, rmse_through_gain, rmse_forecast, peak_deviation, evidence, median_A, median_nu,
  median_f, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2, innovation_size, innovation_correlation, wild_frames,
  coupling, coupling_gain, restarts, wrong_mode, time, r, chord, seed, simulated, source, preparation, angle, tau,
  excitation, inhibition, excitation_length, inhibition_length, slope, threshold, state_prior_variance, state_prior_length,
  max_step_ratio, priors, taper, coupling, observation_noise, process_noise, smooth_noise, heterogeneity, background,
  background_time, background_length, wave_drift, wave_damping, nu_drift, f_drift, adapt, smooth, fit_tau, fit_frames,
  method, coupling_gain, wild_frames, fitted, package_version, format_version, burn_in_frames, resampling_window,
  wrong_mode_gap, collapse_fraction, warnings]
recording/across/nested/seed0.nc: [state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, forecast, forecast_sd, log_evidence,
  effective_size, resampled, gain, time, r, simulated, source, preparation, angle, tau, excitation, inhibition,
  excitation_length, inhibition_length, slope, threshold, state_prior_variance, state_prior_length, max_step_ratio,
  priors, taper, parameter_particles, state_particles, process_noise, observation_noise, jitter, resample_below,
  kernel, method, seed, caveat, package_version, format_version]
recording/across/nested/summary.nc: [observed, state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, forecast, forecast_sd,
  A_by_seed, nu_by_seed, f_by_seed, rmse, rmse_through_gain, rmse_forecast, peak_deviation, evidence, median_A,
  median_nu, median_f, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2, innovation_size, innovation_correlation,
  wrong_mode, effective_share, resampling_rate, median_effective_size, collapsed, time, r, chord, seed, simulated,
  source, preparation, angle, tau, excitation, inhibition, excitation_length, inhibition_length, slope, threshold,
  state_prior_variance, state_prior_length, max_step_ratio, priors, taper, parameter_particles, state_particles,
  process_noise, observation_noise, jitter, resample_below, kernel, method, caveat, package_version, format_version,
  burn_in_frames, resampling_window, wrong_mode_gap, collapse_fraction, warnings]
recording/across/observed.nc: [observed, time, r, chord, simulated, source, preparation, angle, package_version,
  format_version]
recording/along/kalman/seed0.nc: [state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, state_smoothed, state_smoothed_sd,
  A_smoothed, A_smoothed_sd, nu_smoothed, nu_smoothed_sd, f_smoothed, f_smoothed_sd, forecast, forecast_sd, log_evidence,
  restarted, wild, gain, time, r, simulated, source, preparation, angle, tau, excitation, inhibition, excitation_length,
  inhibition_length, slope, threshold, state_prior_variance, state_prior_length, max_step_ratio, priors, taper,
  coupling, observation_noise, process_noise, smooth_noise, heterogeneity, background, background_time, background_length,
  wave_drift, wave_damping, nu_drift, f_drift, adapt, smooth, fit_tau, fit_frames, method, seed, coupling_gain,
  wild_frames, fitted, package_version, format_version]
recording/along/kalman/summary.nc: [observed, state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, state_smoothed, state_smoothed_sd,
  A_smoothed, A_smoothed_sd, nu_smoothed, nu_smoothed_sd, f_smoothed, f_smoothed_sd, forecast, forecast_sd, A_by_seed,
  nu_by_seed, f_by_seed, rmse, rmse_through_gain, rmse_forecast, peak_deviation, evidence, median_A, median_nu,
  median_f, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2, innovation_size, innovation_correlation, wild_frames,
  coupling, coupling_gain, restarts, wrong_mode, time, r, chord, seed, simulated, source, preparation, angle, tau,
  excitation, inhibition, excitation_length, inhibition_length, slope, threshold, state_prior_variance, state_prior_length,
  max_step_ratio, priors, taper, coupling, observation_noise, process_noise, smooth_noise, heterogeneity, background,
  background_time, background_length, wave_drift, wave_damping, nu_drift, f_drift, adapt, smooth, fit_tau, fit_frames,
  method, coupling_gain, wild_frames, fitted, package_version, format_version, burn_in_frames, resampling_window,
  wrong_mode_gap, collapse_fraction, warnings]
recording/along/nested/seed0.nc: [state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, forecast, forecast_sd, log_evidence,
  effective_size, resampled, gain, time, r, simulated, source, preparation, angle, tau, excitation, inhibition,
  excitation_length, inhibition_length, slope, threshold, state_prior_variance, state_prior_length, max_step_ratio,
  priors, taper, parameter_particles, state_particles, process_noise, observation_noise, jitter, resample_below,
  kernel, method, seed, caveat, package_version, format_version]
recording/along/nested/summary.nc: [observed, state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, forecast, forecast_sd,
  A_by_seed, nu_by_seed, f_by_seed, rmse, rmse_through_gain, rmse_forecast, peak_deviation, evidence, median_A,
  median_nu, median_f, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2, innovation_size, innovation_correlation,
  wrong_mode, effective_share, resampling_rate, median_effective_size, collapsed, time, r, chord, seed, simulated,
  source, preparation, angle, tau, excitation, inhibition, excitation_length, inhibition_length, slope, threshold,
  state_prior_variance, state_prior_length, max_step_ratio, priors, taper, parameter_particles, state_particles,
  process_noise, observation_noise, jitter, resample_below, kernel, method, caveat, package_version, format_version,
  burn_in_frames, resampling_window, wrong_mode_gap, collapse_fraction, warnings]
recording/along/observed.nc: [observed, time, r, chord, simulated, source, preparation, angle, package_version,
  format_version]
recording/comparison.nc: [envelope, envelope_peak, A, observed_power, state_power, A_grid, A_density, A_mean, A_median,
  f_grid, f_density, f_mean, f_median, frequency, block, time, method, simulated, source, preparation, angle, position,
  spectrum_position, envelope_window, burn_in_frames, package_version, format_version]
recording/exploration.nc: [stage, snapshot, pixel_column, pixel_row, pixel_trace, pixel_power, pixel_peak, projection_trace,
  projection_power, projection_peak, row_count, column_count, sinogram, sinogram_slice, fundamental, lowest, moment,
  frequency, row_frequency, column_frequency, angle, slice_angle, offset, time, y, x, mask, simulated, source, preparation,
  slice_row, slice_column, package_version, format_version]
recording/figures/densities.pdf: []
recording/figures/densities.png: []
recording/figures/envelope.pdf: []
recording/figures/envelope.png: []
recording/figures/fundamental_frequency.pdf: []
recording/figures/fundamental_frequency.png: []
recording/figures/parameters_kalman.pdf: []
recording/figures/parameters_kalman.png: []
recording/figures/parameters_nested.pdf: []
recording/figures/parameters_nested.png: []
recording/figures/pixel_traces.pdf: []
recording/figures/pixel_traces.png: []
recording/figures/projection_traces.pdf: []
recording/figures/projection_traces.png: []
recording/figures/quality.pdf: []
recording/figures/quality.png: []
recording/figures/sinograms.pdf: []
recording/figures/sinograms.png: []
recording/figures/snapshots.pdf: []
recording/figures/snapshots.png: []
recording/figures/spatial_frequencies.pdf: []
recording/figures/spatial_frequencies.png: []
recording/figures/spectra.pdf: []
recording/figures/spectra.png: []
recording/figures/state.pdf: []
recording/figures/state.png: []
recording/figures/trust.pdf: []
recording/figures/trust.png: []
recording/prepared.nc: [movie, time, mask, site, x, y, package_version, format_version]
recording/quality.nc: [image, cortex, trace_low, trace_high, baseline, removed, power, x, y, time, frequency, simulated,
  source, preparation, warnings, package_version, format_version]
recording/stage_warnings.json: []
recording/stages.csv: [start, stop, stage]
recording/tables/by_stage.csv: [data, angle, method, stage, seconds, A, A_seed_sd, A_sd, nu, nu_seed_sd, nu_sd,
  f, f_seed_sd, f_sd, speed, speed_seed_sd, warnings, note]
recording/tables/by_stage.html: []
recording/tables/errors.csv: [data, angle, method, seeds, rmse, rmse_through_gain, rmse_forecast, peak_deviation,
  evidence, median_A, median_nu, median_f, median_f_min, median_f_max, seeds_wrong_mode, seeds_collapsed, warnings,
  note]
recording/tables/errors.html: []
recording/tables/seeds.csv: [data, angle, method, seed, rmse, rmse_through_gain, rmse_forecast, peak_deviation,
  evidence, median_A, median_nu, median_f, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2, innovation_size,
  innovation_correlation, wrong_mode, median_effective_size, collapsed, wild_frames, coupling, coupling_gain, restarts,
  note]
recording/tables/seeds.html: []
recording/tables/trust.csv: [data, angle, method, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2, innovation_size,
  innovation_correlation, evidence, restarts, wild_frames, coupling, coupling_gain, warnings]
recording/tables/trust.html: []
recordings/m1/recording/figures/quality.pdf: []
recordings/m1/recording/figures/quality.png: []
recordings/m1/recording/prepared.nc: [movie, time, mask, site, x, y, package_version, format_version]
recordings/m1/recording/quality.nc: [image, cortex, trace_low, trace_high, baseline, removed, power, x, y, time,
  frequency, simulated, source, preparation, warnings, package_version, format_version]
recordings/m1/recording/stage_warnings.json: []
recordings/m1/recording/stages.csv: [start, stop, stage]
recordings/m1/waves/figures/animation.gif: []
recordings/m1/waves/figures/directions.pdf: []
recordings/m1/waves/figures/directions.png: []
recordings/m1/waves/figures/maps.pdf: []
recordings/m1/waves/figures/maps.png: []
recordings/m1/waves/figures/spectrum.pdf: []
recordings/m1/waves/figures/spectrum.png: []
recordings/m1/waves/figures/tracks.pdf: []
recordings/m1/waves/figures/tracks.png: []
recordings/m1/waves/tables/by_stage.csv: [data, rhythm, kind, centre_frequency, stage, seconds, cycles, A, f, nu,
  direction, direction_margin, concentration, p_direction, speed, speed_low, speed_high, pattern, share_plane, share_standing,
  share_rotating, share_radial, share_uniform, share_none, note]
recordings/m1/waves/tables/by_stage.html: []
recordings/m1/waves/tables/cycles.csv: [data, rhythm, kind, cycle, start, stop, stage, pattern, A, A_sd, f, f_sd,
  nu, nu_sd, direction, direction_sd, speed, speed_sd, planarity]
recordings/m1/waves/tables/rhythms.csv: [data, rhythm, kind, centre_frequency, bandwidth, share, seconds, cycles,
  A, f, nu, direction, direction_margin, concentration, p_direction, speed, speed_low, speed_high, pattern, share_plane,
  share_standing, share_rotating, share_radial, share_uniform, share_none, note]
recordings/m1/waves/tables/rhythms.html: []
recordings/m1/waves/waves.nc: [centre_frequency, bandwidth, share, kind, A, A_sd, f, f_sd, nu, nu_sd, direction,
  direction_sd, speed, speed_sd, planarity, unpooled_direction, unpooled_speed, pattern, field_real, field_imag,
  sample_rhythm, sample_time, power, background, band_low, band_high, mode_shape, mode_course, site_mean, missing,
  rmse_forecast, rmse_persistence, rmse_ar2, frequency, time, rhythm, y, x, site, simulated, source, preparation,
  band, package_version, format_version, is_line]
study/figures/subjects.pdf: []
study/figures/subjects.png: []
study/tables/by_stage.csv: [data, id, subject, group, rhythm, own_rhythm, centre_frequency, stage, seconds, cycles,
  A, f, nu, direction, direction_margin, concentration, p_direction, speed, speed_low, speed_high, pattern, share_plane,
  share_standing, share_rotating, share_radial, share_uniform, share_none, note]
study/tables/by_stage.html: []
study/tables/contrasts.csv: [data, rhythm, rhythm_frequency, measure, between, first, second, within, paired, subjects_first,
  subjects_second, difference, low, high, p, p_holm, note]
study/tables/contrasts.html: []
study/tables/pooled.csv: [data, rhythm, group, stage, subjects, subjects_in_group, f, f_margin, speed, speed_margin,
  speed_subjects, direction, direction_margin, direction_subjects, note]
study/tables/pooled.html: []
sweeps/mains/angle=30,notch_width=4/figures/parameters.pdf: []
sweeps/mains/angle=30,notch_width=4/figures/parameters.png: []
sweeps/mains/angle=30,notch_width=4/nested/seed0.nc: [state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, forecast, forecast_sd,
  log_evidence, effective_size, resampled, gain, time, r, simulated, source, preparation, angle, tau, excitation,
  inhibition, excitation_length, inhibition_length, slope, threshold, state_prior_variance, state_prior_length,
  max_step_ratio, priors, taper, parameter_particles, state_particles, process_noise, observation_noise, jitter,
  resample_below, kernel, method, seed, caveat, package_version, format_version]
sweeps/mains/angle=30,notch_width=4/nested/summary.nc: [observed, state, state_sd, A, A_sd, nu, nu_sd, f, f_sd,
  forecast, forecast_sd, A_by_seed, nu_by_seed, f_by_seed, rmse, rmse_through_gain, rmse_forecast, peak_deviation,
  evidence, median_A, median_nu, median_f, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2, innovation_size,
  innovation_correlation, wrong_mode, effective_share, resampling_rate, median_effective_size, collapsed, time,
  r, chord, seed, simulated, source, preparation, angle, tau, excitation, inhibition, excitation_length, inhibition_length,
  slope, threshold, state_prior_variance, state_prior_length, max_step_ratio, priors, taper, parameter_particles,
  state_particles, process_noise, observation_noise, jitter, resample_below, kernel, method, caveat, package_version,
  format_version, burn_in_frames, resampling_window, wrong_mode_gap, collapse_fraction, warnings]
sweeps/mains/angle=30,notch_width=4/observed.nc: [observed, time, r, chord, simulated, source, preparation, angle,
  package_version, format_version]
sweeps/mains/angle=30,notch_width=4/prepared.nc: [movie, time, mask, site, x, y, package_version, format_version]
sweeps/mains/angle=30,notch_width=4/quality.nc: [image, cortex, trace_low, trace_high, baseline, removed, power,
  x, y, time, frequency, simulated, source, preparation, warnings, package_version, format_version]
sweeps/mains/figures/overlay.pdf: []
sweeps/mains/figures/overlay.png: []
sweeps/mains/tables/errors.csv: [data, notch_width, angle, method, seeds, rmse, rmse_through_gain, rmse_forecast,
  peak_deviation, evidence, median_A, median_nu, median_f, median_f_min, median_f_max, seeds_wrong_mode, seeds_collapsed,
  warnings, note]
sweeps/mains/tables/errors.html: []
sweeps/mains/tables/seeds.csv: [data, notch_width, angle, method, seed, rmse, rmse_through_gain, rmse_forecast,
  peak_deviation, evidence, median_A, median_nu, median_f, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2,
  innovation_size, innovation_correlation, wrong_mode, median_effective_size, collapsed, note]
sweeps/mains/tables/seeds.html: []
sweeps/mains/tables/trust.csv: [data, notch_width, angle, method, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2,
  innovation_size, innovation_correlation, evidence, warnings]
sweeps/mains/tables/trust.html: []
waves/figures/animation.gif: []
waves/figures/directions.pdf: []
waves/figures/directions.png: []
waves/figures/maps.pdf: []
waves/figures/maps.png: []
waves/figures/spectrum.pdf: []
waves/figures/spectrum.png: []
waves/figures/tracks.pdf: []
waves/figures/tracks.png: []
waves/tables/by_stage.csv: [data, rhythm, kind, centre_frequency, stage, seconds, cycles, A, f, nu, direction, direction_margin,
  concentration, p_direction, speed, speed_low, speed_high, pattern, share_plane, share_standing, share_rotating,
  share_radial, share_uniform, share_none, note]
waves/tables/by_stage.html: []
waves/tables/cycles.csv: [data, rhythm, kind, cycle, start, stop, stage, pattern, A, A_sd, f, f_sd, nu, nu_sd, direction,
  direction_sd, speed, speed_sd, planarity]
waves/tables/rhythms.csv: [data, rhythm, kind, centre_frequency, bandwidth, share, seconds, cycles, A, f, nu, direction,
  direction_margin, concentration, p_direction, speed, speed_low, speed_high, pattern, share_plane, share_standing,
  share_rotating, share_radial, share_uniform, share_none, note]
waves/tables/rhythms.html: []
waves/waves.nc: [centre_frequency, bandwidth, share, kind, A, A_sd, f, f_sd, nu, nu_sd, direction, direction_sd,
  speed, speed_sd, planarity, unpooled_direction, unpooled_speed, pattern, field_real, field_imag, sample_rhythm,
  sample_time, power, background, band_low, band_high, mode_shape, mode_course, site_mean, missing, rmse_forecast,
  rmse_persistence, rmse_ar2, frequency, time, rhythm, y, x, site, simulated, source, preparation, band, package_version,
  format_version, is_line]
