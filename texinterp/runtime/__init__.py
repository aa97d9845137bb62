"""What every layer needs from the machine: compilation, vectors, threads, memory and files."""
