# The large team of Wei, Srivastava and Gupta, arXiv 2510.16221, with means from the authors' workbook.
# The paper states no duration bounds and no family for resources; those are teamsim's choices.
name: paper-large
description: The paper's large team, with 20 tasks and 5 agents
horizon: 10000000
overload: team
distributions:
  reward: {dist: bernoulli}
  duration: {dist: binomial, min: 3, max: 10}
  resource: {dist: bernoulli, max: 2.5}
agents:
  agent-1: {capacity: 5}
  agent-2: {capacity: 5}
  agent-3: {capacity: 5}
  agent-4: {capacity: 5}
  agent-5: {capacity: 5}
tasks:
  task-1:
    agents:
      agent-1: {reward: 0.1, duration: 4, resource: 1}
      agent-2: {reward: 0.1, duration: 4, resource: 1}
      agent-3: {reward: 0.1, duration: 4, resource: 1}
      agent-4: {reward: 0.1, duration: 4, resource: 2}
      agent-5: {reward: 0.1, duration: 8, resource: 2}
  task-2:
    agents:
      agent-1: {reward: 0.1, duration: 4, resource: 1}
      agent-2: {reward: 0.1, duration: 4, resource: 1}
      agent-3: {reward: 0.1, duration: 4, resource: 1}
      agent-4: {reward: 0.1, duration: 4, resource: 2}
      agent-5: {reward: 0.1, duration: 8, resource: 2}
  task-3:
    agents:
      agent-1: {reward: 0.1, duration: 4, resource: 1}
      agent-2: {reward: 0.1, duration: 4, resource: 1}
      agent-3: {reward: 0.1, duration: 4, resource: 1}
      agent-4: {reward: 0.1, duration: 4, resource: 2}
      agent-5: {reward: 0.1, duration: 8, resource: 2}
  task-4:
    agents:
      agent-1: {reward: 0.1, duration: 4, resource: 1}
      agent-2: {reward: 0.8, duration: 4, resource: 1}
      agent-3: {reward: 0.8, duration: 4, resource: 1}
      agent-4: {reward: 0.8, duration: 4, resource: 2}
      agent-5: {reward: 0.1, duration: 8, resource: 2}
  task-5:
    agents:
      agent-1: {reward: 0.1, duration: 4, resource: 1}
      agent-2: {reward: 0.8, duration: 4, resource: 1}
      agent-3: {reward: 0.8, duration: 4, resource: 1}
      agent-4: {reward: 0.8, duration: 4, resource: 2}
      agent-5: {reward: 0.1, duration: 8, resource: 2}
  task-6:
    agents:
      agent-1: {reward: 0.1, duration: 4, resource: 1}
      agent-2: {reward: 0.8, duration: 4, resource: 1}
      agent-3: {reward: 0.8, duration: 4, resource: 1}
      agent-4: {reward: 0.8, duration: 4, resource: 2}
      agent-5: {reward: 0.1, duration: 8, resource: 2}
  task-7:
    agents:
      agent-1: {reward: 0.1, duration: 6, resource: 1}
      agent-2: {reward: 0.8, duration: 6, resource: 1}
      agent-3: {reward: 0.8, duration: 6, resource: 1}
      agent-4: {reward: 0.8, duration: 5, resource: 2}
      agent-5: {reward: 0.1, duration: 5, resource: 2}
  task-8:
    agents:
      agent-1: {reward: 0.1, duration: 6, resource: 1}
      agent-2: {reward: 0.8, duration: 6, resource: 1}
      agent-3: {reward: 0.8, duration: 6, resource: 1}
      agent-4: {reward: 0.8, duration: 5, resource: 2}
      agent-5: {reward: 0.1, duration: 5, resource: 2}
  task-9:
    agents:
      agent-1: {reward: 0.1, duration: 6, resource: 1}
      agent-2: {reward: 0.8, duration: 6, resource: 1}
      agent-3: {reward: 0.8, duration: 6, resource: 1}
      agent-4: {reward: 0.8, duration: 5, resource: 2}
      agent-5: {reward: 0.1, duration: 5, resource: 2}
  task-10:
    agents:
      agent-1: {reward: 0.1, duration: 6, resource: 2}
      agent-2: {reward: 0.8, duration: 6, resource: 2}
      agent-3: {reward: 0.8, duration: 6, resource: 2}
      agent-4: {reward: 0.8, duration: 5, resource: 2}
      agent-5: {reward: 0.1, duration: 5, resource: 2}
  task-11:
    agents:
      agent-1: {reward: 0.1, duration: 6, resource: 2}
      agent-2: {reward: 0.8, duration: 6, resource: 2}
      agent-3: {reward: 0.8, duration: 6, resource: 2}
      agent-4: {reward: 0.8, duration: 5, resource: 2}
      agent-5: {reward: 0.1, duration: 5, resource: 2}
  task-12:
    agents:
      agent-1: {reward: 0.1, duration: 4, resource: 2}
      agent-2: {reward: 0.8, duration: 4, resource: 2}
      agent-3: {reward: 0.8, duration: 4, resource: 2}
      agent-4: {reward: 0.8, duration: 4, resource: 2}
      agent-5: {reward: 0.1, duration: 8, resource: 2}
  task-13:
    agents:
      agent-1: {reward: 0.1, duration: 4, resource: 2}
      agent-2: {reward: 0.8, duration: 4, resource: 2}
      agent-3: {reward: 0.8, duration: 4, resource: 2}
      agent-4: {reward: 0.8, duration: 4, resource: 2}
      agent-5: {reward: 0.1, duration: 8, resource: 2}
  task-14:
    agents:
      agent-1: {reward: 0.1, duration: 8, resource: 2}
      agent-2: {reward: 0.8, duration: 5, resource: 2}
      agent-3: {reward: 0.8, duration: 5, resource: 1.5}
      agent-4: {reward: 0.8, duration: 5, resource: 1.5}
      agent-5: {reward: 0.1, duration: 8, resource: 1.5}
  task-15:
    agents:
      agent-1: {reward: 0.1, duration: 8, resource: 2}
      agent-2: {reward: 0.8, duration: 5, resource: 2}
      agent-3: {reward: 0.8, duration: 5, resource: 1.5}
      agent-4: {reward: 0.8, duration: 5, resource: 1.5}
      agent-5: {reward: 0.1, duration: 8, resource: 1.5}
  task-16:
    agents:
      agent-1: {reward: 0.1, duration: 8, resource: 2}
      agent-2: {reward: 0.8, duration: 5, resource: 2}
      agent-3: {reward: 0.8, duration: 5, resource: 1.5}
      agent-4: {reward: 0.8, duration: 5, resource: 1.5}
      agent-5: {reward: 0.1, duration: 8, resource: 1.5}
  task-17:
    agents:
      agent-1: {reward: 0.1, duration: 8, resource: 2}
      agent-2: {reward: 0.8, duration: 5, resource: 2}
      agent-3: {reward: 0.8, duration: 5, resource: 1.5}
      agent-4: {reward: 0.8, duration: 5, resource: 1.5}
      agent-5: {reward: 0.1, duration: 8, resource: 1.5}
  task-18:
    agents:
      agent-1: {reward: 0.1, duration: 8, resource: 2}
      agent-2: {reward: 0.1, duration: 5, resource: 2}
      agent-3: {reward: 0.1, duration: 5, resource: 1.5}
      agent-4: {reward: 0.1, duration: 5, resource: 1.5}
      agent-5: {reward: 0.1, duration: 8, resource: 1.5}
  task-19:
    agents:
      agent-1: {reward: 0.1, duration: 8, resource: 2}
      agent-2: {reward: 0.1, duration: 5, resource: 2}
      agent-3: {reward: 0.1, duration: 5, resource: 1.5}
      agent-4: {reward: 0.1, duration: 5, resource: 1.5}
      agent-5: {reward: 0.1, duration: 8, resource: 1.5}
  task-20:
    agents:
      agent-1: {reward: 0.1, duration: 8, resource: 2}
      agent-2: {reward: 0.1, duration: 5, resource: 2}
      agent-3: {reward: 0.1, duration: 5, resource: 1.5}
      agent-4: {reward: 0.1, duration: 5, resource: 1.5}
      agent-5: {reward: 0.1, duration: 8, resource: 1.5}
planner: {name: phased-ucb, oracle: scip, alpha: 0.5}
