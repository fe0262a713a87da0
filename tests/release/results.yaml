# What the first release wrote for config.yaml: each file, with its columns, or its variables and
# attributes. Never edit it to fit a change.
recording/angle60/kalman/seed0.nc: [state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, state_smoothed, state_smoothed_sd,
  A_smoothed, A_smoothed_sd, nu_smoothed, nu_smoothed_sd, f_smoothed, f_smoothed_sd, forecast, forecast_sd,
  log_evidence, restarted, gain, time, r, simulated, source, preparation, angle, tau, excitation, inhibition,
  excitation_length, inhibition_length, slope, threshold, state_prior_variance, state_prior_length, max_step_ratio,
  priors, taper, observation_noise, process_noise, smooth_noise, heterogeneity, background, background_time,
  background_length, wave_drift, wave_damping, nu_drift, f_drift, adapt, smooth, fit_tau, fit_frames,
  method, seed, fitted, package_version, format_version]
recording/angle60/kalman/summary.nc: [observed, state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, state_smoothed,
  state_smoothed_sd, A_smoothed, A_smoothed_sd, nu_smoothed, nu_smoothed_sd, f_smoothed, f_smoothed_sd,
  forecast, forecast_sd, A_by_seed, nu_by_seed, f_by_seed, rmse, rmse_through_gain, rmse_forecast, peak_deviation,
  evidence, median_A, median_nu, median_f, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2, innovation_size,
  innovation_correlation, restarts, wrong_mode, time, r, chord, seed, simulated, source, preparation,
  angle, tau, excitation, inhibition, excitation_length, inhibition_length, slope, threshold, state_prior_variance,
  state_prior_length, max_step_ratio, priors, taper, observation_noise, process_noise, smooth_noise, heterogeneity,
  background, background_time, background_length, wave_drift, wave_damping, nu_drift, f_drift, adapt,
  smooth, fit_tau, fit_frames, method, fitted, package_version, format_version, burn_in_frames, resampling_window,
  wrong_mode_gap, collapse_fraction, warnings]
recording/angle60/nested/seed0.nc: [state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, forecast, forecast_sd,
  log_evidence, effective_size, resampled, gain, time, r, simulated, source, preparation, angle, tau,
  excitation, inhibition, excitation_length, inhibition_length, slope, threshold, state_prior_variance,
  state_prior_length, max_step_ratio, priors, taper, parameter_particles, state_particles, process_noise,
  observation_noise, jitter, resample_below, kernel, method, seed, caveat, package_version, format_version]
recording/angle60/nested/summary.nc: [observed, state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, forecast,
  forecast_sd, A_by_seed, nu_by_seed, f_by_seed, rmse, rmse_through_gain, rmse_forecast, peak_deviation,
  evidence, median_A, median_nu, median_f, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2, innovation_size,
  innovation_correlation, wrong_mode, effective_share, resampling_rate, median_effective_size, collapsed,
  time, r, chord, seed, simulated, source, preparation, angle, tau, excitation, inhibition, excitation_length,
  inhibition_length, slope, threshold, state_prior_variance, state_prior_length, max_step_ratio, priors,
  taper, parameter_particles, state_particles, process_noise, observation_noise, jitter, resample_below,
  kernel, method, caveat, package_version, format_version, burn_in_frames, resampling_window, wrong_mode_gap,
  collapse_fraction, warnings]
recording/angle60/observed.nc: [observed, time, r, chord, simulated, source, preparation, angle, package_version,
  format_version]
recording/comparison.nc: [envelope, envelope_peak, A, observed_power, state_power, A_grid, A_density,
  A_mean, A_median, f_grid, f_density, f_mean, f_median, frequency, block, time, method, simulated, source,
  preparation, angle, position, spectrum_position, envelope_window, burn_in_frames, package_version, format_version]
recording/exploration.nc: [stage, snapshot, pixel_column, pixel_row, sinogram, sinogram_slice, fundamental,
  lowest, pixel_trace, pixel_power, pixel_peak, projection_trace, projection_power, projection_peak, row_count,
  column_count, moment, angle, slice_angle, offset, frequency, row_frequency, column_frequency, time,
  mask, y, x, simulated, source, preparation, slice_row, slice_column, package_version, format_version]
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
recording/prepared.nc: [movie, time, mask, y, x, package_version, format_version]
recording/simulated_truth.nc: [A, f, nu, heading, rhythm, time, simulated, package_version, format_version]
recording/stages.csv: [start, stop, stage]
recording/tables/by_stage.csv: [data, angle, method, stage, seconds, A, A_seed_sd, A_sd, nu, nu_seed_sd,
  nu_sd, f, f_seed_sd, f_sd, speed, speed_seed_sd, warnings, note]
recording/tables/by_stage.html: []
recording/tables/errors.csv: [data, angle, method, seeds, rmse, rmse_through_gain, rmse_forecast, peak_deviation,
  evidence, median_A, median_nu, median_f, median_f_min, median_f_max, seeds_wrong_mode, seeds_collapsed,
  warnings, note]
recording/tables/errors.html: []
recording/tables/seeds.csv: [data, angle, method, seed, rmse, rmse_through_gain, rmse_forecast, peak_deviation,
  evidence, median_A, median_nu, median_f, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2, innovation_size,
  innovation_correlation, wrong_mode, median_effective_size, collapsed, restarts, note]
recording/tables/seeds.html: []
recording/tables/trust.csv: [data, angle, method, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2,
  innovation_size, innovation_correlation, evidence, restarts, warnings]
recording/tables/trust.html: []
sensitivity/figures/sobol.pdf: []
sensitivity/figures/sobol.png: []
sensitivity/tables/sobol.csv: [range, quantity, parameter, S1, S1_conf, ST, ST_conf]
sensitivity/tables/sobol.html: []
sensitivity/wide.nc: [A, nu, f, eta1, k90, R1, T1, tau, excitation, inhibition, excitation_length, inhibition_length,
  slope, threshold, state_prior_variance, state_prior_length, max_step_ratio, samples, nodes, length,
  duration, time_step, seed, range, simulated, package_version, format_version]
sweeps/mine/figures/overlay.pdf: []
sweeps/mine/figures/overlay.png: []
sweeps/mine/process_noise=0.2/figures/parameters.pdf: []
sweeps/mine/process_noise=0.2/figures/parameters.png: []
sweeps/mine/process_noise=0.2/nested/seed0.nc: [state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, forecast,
  forecast_sd, log_evidence, effective_size, resampled, gain, time, r, simulated, source, tau, excitation,
  inhibition, excitation_length, inhibition_length, slope, threshold, state_prior_variance, state_prior_length,
  max_step_ratio, priors, taper, parameter_particles, state_particles, process_noise, observation_noise,
  jitter, resample_below, kernel, method, seed, caveat, package_version, format_version]
sweeps/mine/process_noise=0.2/nested/summary.nc: [observed, true_state, true_A, true_nu, true_f, nominal_f,
  state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, forecast, forecast_sd, A_by_seed, nu_by_seed, f_by_seed,
  error_to_true_A, error_to_true_nu, error_to_true_f, error_to_nominal_f, rmse, rmse_through_gain, rmse_forecast,
  peak_deviation, evidence, median_A, median_nu, median_f, rmse_truth, error_A, error_nu, rmse_f, rmse_late_forecast,
  rmse_late_persistence, rmse_late_ar2, innovation_size, innovation_correlation, coverage_A, coverage_nu,
  coverage_f, coverage_state, wrong_mode, effective_share, resampling_rate, median_effective_size, collapsed,
  time, r, seed, simulated, source, tau, excitation, inhibition, excitation_length, inhibition_length,
  slope, threshold, state_prior_variance, state_prior_length, max_step_ratio, priors, taper, parameter_particles,
  state_particles, process_noise, observation_noise, jitter, resample_below, kernel, method, caveat, package_version,
  format_version, burn_in_frames, resampling_window, wrong_mode_gap, collapse_fraction, warnings]
sweeps/mine/tables/errors.csv: [data, process_noise, method, seeds, rmse, rmse_through_gain, rmse_forecast,
  peak_deviation, evidence, median_A, median_nu, median_f, rmse_truth, error_A, error_nu, rmse_f, median_f_min,
  median_f_max, seeds_wrong_mode, seeds_collapsed, warnings, note]
sweeps/mine/tables/errors.html: []
sweeps/mine/tables/seeds.csv: [data, process_noise, method, seed, rmse, rmse_through_gain, rmse_forecast,
  peak_deviation, evidence, median_A, median_nu, median_f, rmse_truth, error_A, error_nu, rmse_f, rmse_late_forecast,
  rmse_late_persistence, rmse_late_ar2, innovation_size, innovation_correlation, coverage_A, coverage_nu,
  coverage_f, coverage_state, wrong_mode, median_effective_size, collapsed, note]
sweeps/mine/tables/seeds.html: []
sweeps/mine/tables/trust.csv: [data, process_noise, method, rmse_late_forecast, rmse_late_persistence,
  rmse_late_ar2, innovation_size, innovation_correlation, coverage_A, coverage_nu, coverage_f, coverage_state,
  evidence, error_A, error_nu, rmse_f, rmse_truth, warnings]
sweeps/mine/tables/trust.html: []
synthetic/figures/frequency.pdf: []
synthetic/figures/frequency.png: []
synthetic/figures/parameters.pdf: []
synthetic/figures/parameters.png: []
synthetic/figures/sample_size.pdf: []
synthetic/figures/sample_size.png: []
synthetic/figures/state.pdf: []
synthetic/figures/state.png: []
synthetic/figures/trust.pdf: []
synthetic/figures/trust.png: []
synthetic/kalman/seed0.nc: [state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, state_smoothed, state_smoothed_sd,
  A_smoothed, A_smoothed_sd, nu_smoothed, nu_smoothed_sd, f_smoothed, f_smoothed_sd, forecast, forecast_sd,
  log_evidence, restarted, gain, time, r, simulated, source, tau, excitation, inhibition, excitation_length,
  inhibition_length, slope, threshold, state_prior_variance, state_prior_length, max_step_ratio, priors,
  taper, observation_noise, process_noise, smooth_noise, heterogeneity, background, background_time, background_length,
  wave_drift, wave_damping, nu_drift, f_drift, adapt, smooth, fit_tau, fit_frames, method, seed, fitted,
  package_version, format_version]
synthetic/kalman/summary.nc: [observed, true_state, true_A, true_nu, true_f, nominal_f, state, state_sd,
  A, A_sd, nu, nu_sd, f, f_sd, state_smoothed, state_smoothed_sd, A_smoothed, A_smoothed_sd, nu_smoothed,
  nu_smoothed_sd, f_smoothed, f_smoothed_sd, forecast, forecast_sd, A_by_seed, nu_by_seed, f_by_seed,
  error_to_true_A, error_to_true_nu, error_to_true_f, error_to_nominal_f, rmse, rmse_through_gain, rmse_forecast,
  peak_deviation, evidence, median_A, median_nu, median_f, rmse_truth, error_A, error_nu, rmse_f, rmse_late_forecast,
  rmse_late_persistence, rmse_late_ar2, innovation_size, innovation_correlation, restarts, coverage_A,
  coverage_nu, coverage_f, coverage_state, wrong_mode, time, r, seed, simulated, source, tau, excitation,
  inhibition, excitation_length, inhibition_length, slope, threshold, state_prior_variance, state_prior_length,
  max_step_ratio, priors, taper, observation_noise, process_noise, smooth_noise, heterogeneity, background,
  background_time, background_length, wave_drift, wave_damping, nu_drift, f_drift, adapt, smooth, fit_tau,
  fit_frames, method, fitted, package_version, format_version, burn_in_frames, resampling_window, wrong_mode_gap,
  collapse_fraction, warnings]
synthetic/nested/seed0.nc: [state, state_sd, A, A_sd, nu, nu_sd, f, f_sd, forecast, forecast_sd, log_evidence,
  effective_size, resampled, gain, time, r, simulated, source, tau, excitation, inhibition, excitation_length,
  inhibition_length, slope, threshold, state_prior_variance, state_prior_length, max_step_ratio, priors,
  taper, parameter_particles, state_particles, process_noise, observation_noise, jitter, resample_below,
  kernel, method, seed, caveat, package_version, format_version]
synthetic/nested/summary.nc: [observed, true_state, true_A, true_nu, true_f, nominal_f, state, state_sd,
  A, A_sd, nu, nu_sd, f, f_sd, forecast, forecast_sd, A_by_seed, nu_by_seed, f_by_seed, error_to_true_A,
  error_to_true_nu, error_to_true_f, error_to_nominal_f, rmse, rmse_through_gain, rmse_forecast, peak_deviation,
  evidence, median_A, median_nu, median_f, rmse_truth, error_A, error_nu, rmse_f, rmse_late_forecast,
  rmse_late_persistence, rmse_late_ar2, innovation_size, innovation_correlation, coverage_A, coverage_nu,
  coverage_f, coverage_state, wrong_mode, effective_share, resampling_rate, median_effective_size, collapsed,
  time, r, seed, simulated, source, tau, excitation, inhibition, excitation_length, inhibition_length,
  slope, threshold, state_prior_variance, state_prior_length, max_step_ratio, priors, taper, parameter_particles,
  state_particles, process_noise, observation_noise, jitter, resample_below, kernel, method, caveat, package_version,
  format_version, burn_in_frames, resampling_window, wrong_mode_gap, collapse_fraction, warnings]
synthetic/observed.nc: [observed, true_state, true_A, true_nu, true_f, nominal_f, time, r, simulated,
  source, A, nu, f, chirp_rate, length, duration, nodes, time_step, truth_nodes, truth_time_step, noise,
  noise_seed, tau, excitation, inhibition, excitation_length, inhibition_length, slope, threshold, state_prior_variance,
  state_prior_length, max_step_ratio, package_version, format_version]
synthetic/tables/errors.csv: [data, method, seeds, rmse, rmse_through_gain, rmse_forecast, peak_deviation,
  evidence, median_A, median_nu, median_f, rmse_truth, error_A, error_nu, rmse_f, median_f_min, median_f_max,
  seeds_wrong_mode, seeds_collapsed, warnings, note]
synthetic/tables/errors.html: []
synthetic/tables/model.csv: [key, value, meaning]
synthetic/tables/model.html: []
synthetic/tables/seeds.csv: [data, method, seed, rmse, rmse_through_gain, rmse_forecast, peak_deviation,
  evidence, median_A, median_nu, median_f, rmse_truth, error_A, error_nu, rmse_f, rmse_late_forecast,
  rmse_late_persistence, rmse_late_ar2, innovation_size, innovation_correlation, coverage_A, coverage_nu,
  coverage_f, coverage_state, wrong_mode, median_effective_size, collapsed, restarts, note]
synthetic/tables/seeds.html: []
synthetic/tables/trust.csv: [data, method, rmse_late_forecast, rmse_late_persistence, rmse_late_ar2, innovation_size,
  innovation_correlation, coverage_A, coverage_nu, coverage_f, coverage_state, evidence, error_A, error_nu,
  rmse_f, rmse_truth, restarts, warnings]
synthetic/tables/trust.html: []
