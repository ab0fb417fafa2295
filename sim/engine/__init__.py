"""The SimPy processes of one replication: agents, the planner and the scorekeeper."""
