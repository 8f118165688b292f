"""Degradation: measurements that drift towards a threshold, at which a unit counts as failed."""
