"""The inputs: read, preprocessed and analysed, each once."""
