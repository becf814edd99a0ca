"""Judge an ensemble of simulated runs against one observed run."""
