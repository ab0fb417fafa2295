# The numbers are illustrative. A reward is a usable survey, and the resource is the share of a
# drone's flight and upload time that a job takes.
name: inspection-fleet
description: Drones that break down, and weather that changes which of them is best
round: 5m
start: 2026-09-01 00:00
horizon: 26 weeks
distributions:
  reward: {dist: bernoulli}
  duration: {dist: binomial, min: 15m, max: 90m}
  resource: {dist: beta, sd: 0.1}
agents:
  light-1: &light
    capacity: 1
    failures: {time_to_failure: 6 days, time_to_repair: 10h}   # a failure aborts the flight
  light-2: *light
  heavy-1: &heavy
    capacity: 1.3
    failures: {time_to_failure: 12 days, time_to_repair: 1 day}
  heavy-2: *heavy
tasks:
  turbine-blades:
    reward: 0.9
    duration: 35m
    resource: 0.7
    agents: {light-1: , light-2: , heavy-1: {duration: 55m}, heavy-2: {duration: 55m}}
  power-line:
    reward: 0.85
    duration: 45m
    resource: 0.65
    agents: {light-1: , light-2: , heavy-1: {duration: 65m}, heavy-2: {duration: 65m}}
  solar-field: {reward: 0.7, duration: 30m, resource: 0.4}
  bridge: {reward: 0.8, duration: 60m, resource: 0.75, agents: [heavy-1, heavy-2]}
  pipeline: {reward: 0.6, duration: 70m, resource: 0.5}
changes:                        # the planner is not told of these
  - at: 2026-12-01              # winter winds spoil the light drones' work at height
    agent: [light-1, light-2]
    task: [turbine-blades, power-line]
    reward: 0.25
planner: {name: adaptive}
