"""Many runs: the paper's claims, sweeps, statistics and figures."""
