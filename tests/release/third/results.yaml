# What the release 653dd09 wrote for config.yaml: each file, with its columns, or its variables and
# attributes. Never edit it to fit a change.
findings.txt: []
fronts/figures/gallery.pdf: []
fronts/figures/gallery.png: []
fronts/figures/local_speed.pdf: []
fronts/figures/local_speed.png: []
fronts/figures/origins.pdf: []
fronts/figures/origins.png: []
fronts/figures/stages.pdf: []
fronts/figures/stages.png: []
fronts/fronts.nc: [time, amplitude, extent, direction, planarity, speed, speed_sd, reference_speed_sd, origin_x,
  origin_y, unpooled_speed, unpooled_direction, unpooled_origin_x, unpooled_origin_y, pattern, arrival, local_speed,
  local_direction, local_concentration, recorded_from, recorded_until, y, x, site, front, is_very_short, is_line,
  separate_arrays, crowded_frequency, frame_interval, found_polarity, found_frequency, landmark, landmark_width,
  reference, simulated, source, preparation, band, polarity, package_version, format_version]
fronts/tables/by_stage.csv: [data, stage, seconds, waves, rate, rate_low, rate_high, most_false, amplitude, direction,
  direction_margin, concentration, p_direction, speed, speed_low, speed_high, origin_x, origin_y, origin_margin,
  origin_share, share_plane, share_radial, share_curved, share_rotating, share_uniform, share_none, unit, is_line,
  reference, note]
fronts/tables/by_stage.html: []
fronts/tables/fronts.csv: [data, front, time, stage, pattern, amplitude, extent, direction, planarity, speed, speed_sd,
  origin_x, origin_y, unit]
index.html: []
recording/figures/quality.pdf: []
recording/figures/quality.png: []
recording/prepared.nc: [movie, time, mask, site, x, y, package_version, format_version]
recording/quality.nc: [image, cortex, trace_low, trace_high, baseline, removed, power, x, y, time, frequency, simulated,
  source, preparation, warnings, package_version, format_version]
recording/stage_warnings.json: []
recording/stages.csv: [start, stop, stage]
recordings/p1/fronts/figures/gallery.pdf: []
recordings/p1/fronts/figures/gallery.png: []
recordings/p1/fronts/figures/local_speed.pdf: []
recordings/p1/fronts/figures/local_speed.png: []
recordings/p1/fronts/figures/origins.pdf: []
recordings/p1/fronts/figures/origins.png: []
recordings/p1/fronts/figures/stages.pdf: []
recordings/p1/fronts/figures/stages.png: []
recordings/p1/fronts/fronts.nc: [time, amplitude, extent, direction, planarity, speed, speed_sd, reference_speed_sd,
  origin_x, origin_y, unpooled_speed, unpooled_direction, unpooled_origin_x, unpooled_origin_y, pattern, arrival,
  local_speed, local_direction, local_concentration, recorded_from, recorded_until, y, x, site, front, is_very_short,
  is_line, separate_arrays, crowded_frequency, frame_interval, found_polarity, found_frequency, landmark, landmark_width,
  reference, simulated, source, preparation, band, polarity, package_version, format_version]
recordings/p1/fronts/tables/by_stage.csv: [data, stage, seconds, waves, rate, rate_low, rate_high, most_false, amplitude,
  direction, direction_margin, concentration, p_direction, speed, speed_low, speed_high, origin_x, origin_y, origin_margin,
  origin_share, share_plane, share_radial, share_curved, share_rotating, share_uniform, share_none, unit, is_line,
  reference, note]
recordings/p1/fronts/tables/by_stage.html: []
recordings/p1/fronts/tables/fronts.csv: [data, front, time, stage, pattern, amplitude, extent, direction, planarity,
  speed, speed_sd, origin_x, origin_y, unit]
recordings/p1/recording/figures/quality.pdf: []
recordings/p1/recording/figures/quality.png: []
recordings/p1/recording/prepared.nc: [movie, time, mask, site, x, y, package_version, format_version]
recordings/p1/recording/quality.nc: [image, cortex, trace_low, trace_high, baseline, removed, power, x, y, time,
  frequency, simulated, source, preparation, warnings, package_version, format_version]
recordings/p1/recording/stage_warnings.json: []
recordings/p1/recording/stages.csv: [start, stop, stage]
recordings/p1/waves/figures/animation.gif: []
recordings/p1/waves/figures/directions.pdf: []
recordings/p1/waves/figures/directions.png: []
recordings/p1/waves/figures/maps.pdf: []
recordings/p1/waves/figures/maps.png: []
recordings/p1/waves/figures/overview.pdf: []
recordings/p1/waves/figures/overview.png: []
recordings/p1/waves/figures/spectrum.pdf: []
recordings/p1/waves/figures/spectrum.png: []
recordings/p1/waves/figures/tracks.pdf: []
recordings/p1/waves/figures/tracks.png: []
recordings/p1/waves/tables/by_stage.csv: [data, rhythm, kind, centre_frequency, stage, seconds, cycles, A, f, nu,
  direction, direction_margin, concentration, p_direction, speed, speed_low, speed_high, pattern, share_plane, share_standing,
  share_rotating, share_radial, share_uniform, share_none, share_split, share_unresolved, share_present, bursts,
  local_speed, centre_x, centre_y, sense, amplitude, unit, is_line, note]
recordings/p1/waves/tables/by_stage.html: []
recordings/p1/waves/tables/cycles.csv: [data, rhythm, kind, cycle, start, stop, stage, pattern, A, A_sd, f, f_sd,
  nu, nu_sd, direction, direction_sd, speed, speed_sd, planarity, present, local_speed, centre_x, centre_y, sense,
  amplitude, unit]
recordings/p1/waves/tables/rhythms.csv: [data, rhythm, kind, centre_frequency, bandwidth, share, seconds, cycles,
  A, f, nu, direction, direction_margin, concentration, p_direction, speed, speed_low, speed_high, pattern, share_plane,
  share_standing, share_rotating, share_radial, share_uniform, share_none, share_split, share_unresolved, share_present,
  bursts, local_speed, centre_x, centre_y, sense, amplitude, unit, is_line, note]
recordings/p1/waves/tables/rhythms.html: []
recordings/p1/waves/waves.nc: [centre_frequency, bandwidth, share, kind, A, A_sd, f, f_sd, nu, nu_sd, direction,
  direction_sd, speed, speed_sd, planarity, unpooled_direction, unpooled_speed, local_speed, centre_x, centre_y,
  sense, reference_speed_sd, reference_direction_sd, pattern, present, field_real, field_imag, sample_rhythm, sample_time,
  power, background, band_low, band_high, mode_shape, mode_course, site_mean, missing, rmse_forecast, rmse_persistence,
  rmse_ar2, frequency, time, rhythm, y, x, site, simulated, source, preparation, band, package_version, format_version,
  is_line, has_reference]
study/figures/fronts_subjects.pdf: []
study/figures/fronts_subjects.png: []
study/figures/subjects.pdf: []
study/figures/subjects.png: []
study/tables/by_stage.csv: [data, id, subject, group, rhythm, own_rhythm, centre_frequency, stage, seconds, cycles,
  A, f, nu, direction, direction_margin, concentration, p_direction, speed, speed_low, speed_high, pattern, share_plane,
  share_standing, share_rotating, share_radial, share_uniform, share_none, share_split, share_unresolved, share_present,
  bursts, local_speed, centre_x, centre_y, sense, amplitude, unit, is_line, note]
study/tables/by_stage.html: []
study/tables/contrasts.csv: [data, rhythm, rhythm_frequency, measure, between, first, second, within, paired, subjects_first,
  subjects_second, difference, low, high, p, p_holm, note, difference_in_unit, low_in_unit, high_in_unit, unit]
study/tables/contrasts.html: []
study/tables/fronts_by_recording.csv: [data, id, subject, group, stage, seconds, waves, rate, rate_low, rate_high,
  most_false, amplitude, direction, direction_margin, concentration, p_direction, speed, speed_low, speed_high,
  origin_x, origin_y, origin_margin, origin_share, share_plane, share_radial, share_curved, share_rotating, share_uniform,
  share_none, unit, is_line, reference, note]
study/tables/fronts_by_recording.html: []
study/tables/fronts_contrasts.csv: [data, measure, between, first, second, within, paired, subjects_first, subjects_second,
  difference, low, high, p, p_holm, note, difference_in_unit, low_in_unit, high_in_unit, unit]
study/tables/fronts_contrasts.html: []
study/tables/fronts_pooled.csv: [data, group, stage, subjects, subjects_in_group, rate, rate_margin, speed, speed_margin,
  speed_subjects, direction, direction_margin, direction_subjects, p_direction, note]
study/tables/fronts_pooled.html: []
study/tables/pooled.csv: [data, rhythm, group, stage, subjects, subjects_in_group, f, f_margin, speed, speed_margin,
  speed_subjects, direction, direction_margin, direction_subjects, p_direction, note]
study/tables/pooled.html: []
waves/figures/animation.gif: []
waves/figures/directions.pdf: []
waves/figures/directions.png: []
waves/figures/maps.pdf: []
waves/figures/maps.png: []
waves/figures/overview.pdf: []
waves/figures/overview.png: []
waves/figures/spectrum.pdf: []
waves/figures/spectrum.png: []
waves/figures/tracks.pdf: []
waves/figures/tracks.png: []
waves/tables/by_stage.csv: [data, rhythm, kind, centre_frequency, stage, seconds, cycles, A, f, nu, direction, direction_margin,
  concentration, p_direction, speed, speed_low, speed_high, pattern, share_plane, share_standing, share_rotating,
  share_radial, share_uniform, share_none, share_split, share_unresolved, share_present, bursts, local_speed, centre_x,
  centre_y, sense, amplitude, unit, is_line, note]
waves/tables/by_stage.html: []
waves/tables/cycles.csv: [data, rhythm, kind, cycle, start, stop, stage, pattern, A, A_sd, f, f_sd, nu, nu_sd, direction,
  direction_sd, speed, speed_sd, planarity, present, local_speed, centre_x, centre_y, sense, amplitude, unit]
waves/tables/rhythms.csv: [data, rhythm, kind, centre_frequency, bandwidth, share, seconds, cycles, A, f, nu, direction,
  direction_margin, concentration, p_direction, speed, speed_low, speed_high, pattern, share_plane, share_standing,
  share_rotating, share_radial, share_uniform, share_none, share_split, share_unresolved, share_present, bursts,
  local_speed, centre_x, centre_y, sense, amplitude, unit, is_line, note]
waves/tables/rhythms.html: []
waves/waves.nc: [centre_frequency, bandwidth, share, kind, A, A_sd, f, f_sd, nu, nu_sd, direction, direction_sd,
  speed, speed_sd, planarity, unpooled_direction, unpooled_speed, local_speed, centre_x, centre_y, sense, reference_speed_sd,
  reference_direction_sd, pattern, present, field_real, field_imag, sample_rhythm, sample_time, power, background,
  band_low, band_high, mode_shape, mode_course, site_mean, missing, rmse_forecast, rmse_persistence, rmse_ar2, frequency,
  time, rhythm, y, x, site, simulated, source, preparation, band, package_version, format_version, is_line, has_reference]
