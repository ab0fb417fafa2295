# Means and capacities are from the Numerical Study of Wei, Srivastava and Gupta, arXiv 2510.16221.
# The paper states no duration bounds and no family for resources; those are teamsim's choices.
name: paper-small
description: The paper's small team, with 4 tasks and 2 agents
horizon: 2000000
overload: team
distributions:
  reward: {dist: bernoulli}
  duration: {dist: binomial, min: 1, max: 3}
  resource: {dist: bernoulli}
agents:
  agent-1: {capacity: 1.5}
  agent-2: {capacity: 1.2}
tasks:
  task-1:
    agents:
      agent-1: {reward: 0.525, duration: 1.5, resource: 0.4}
      agent-2: {reward: 0.45, duration: 1.5, resource: 0.6}
  task-2:
    agents:
      agent-1: {reward: 0.45, duration: 1.5, resource: 0.6}
      agent-2: {reward: 0.525, duration: 1.5, resource: 0.5}
  task-3:
    agents:
      agent-1: {reward: 0.6, duration: 2, resource: 0.4}
      agent-2: {reward: 0.5, duration: 2, resource: 0.6}
  task-4:
    agents:
      agent-1: {reward: 0.5, duration: 2, resource: 0.6}
      agent-2: {reward: 0.7, duration: 2, resource: 0.7}
planner: {name: phased-ucb, oracle: scip, alpha: 0}
