# A user's config for the release 653dd09. Never edit it to fit a change.
name: night
recording:
  path: eeg.edf
  positions: standard
  polarity: -1
  band: [0.3, 20]
  stages: hypnogram.csv
study:
  sheet: people.csv
