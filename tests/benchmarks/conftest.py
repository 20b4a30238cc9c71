import signal

# The benchmarks end a run by an alarm, which Windows lacks.
collect_ignore_glob = [] if hasattr(signal, "SIGALRM") else ["test_*.py"]
