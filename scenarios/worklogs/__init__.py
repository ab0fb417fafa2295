"""From a log of who did what and when to a scenario. The way in is `teamsim.scenarios.fit`."""
