"""What the benchmark scripts share. None of it uses bala's own code, so its verdicts are independent."""
