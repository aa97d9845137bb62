"""Grid, blend, morph, paint, measures and the experiments: settings in, files out."""
