# The numbers are illustrative. Rewards are the worth of a job done well, and the resource is
# attention: an operator who is asked for more than they have does nothing well.
name: control-room
description: Operators share their attention over three shifts, and tire as they go
round: 1m
start: 2026-01-05 06:00
horizon: 8 weeks
distributions:
  reward: {dist: beta, sd: 0.1}
  duration: {dist: triangular, min: 2m, max: 20m}
  resource: {dist: beta, sd: 0.08}
agents:
  morning:
    capacity: 1
    shift: {from: "06:00", to: "14:00"}
    fatigue: &tires {builds_over: 10h, recovers_over: 8h, duration: 1.25, resource: 1.1}
  evening:
    capacity: 1
    shift: {from: "14:00", to: "22:00"}
    fatigue: *tires
  night:
    capacity: 0.9
    shift: {from: "22:00", to: "06:00"}
    fatigue: *tires
  trainee:                      # joins in the third week, and gets quicker with practice
    capacity: 0.7
    joins: 2 weeks
    shift: {days: [mon, tue, wed, thu, fri], from: "09:00", to: "17:00"}
    learning: {rate: 0.93, floor: 0.7, experience: 10}
  assistant: {capacity: 0.5}    # software, always on
tasks:
  watch-alarms:
    required: true
    reward: 0.8
    duration: 9m
    resource: 0.35
    agents: [morning, evening, night]
  steer-drones:
    reward: 0.75
    duration: 10m
    resource: 0.45
    agents: {morning: , evening: {reward: 0.85}, night: , trainee: {duration: 13m}}
  review-video:
    reward: 0.6
    duration: 11m
    resource: 0.3
    agents: {morning: , evening: , night: , trainee: , assistant: {reward: 0.35, duration: 9m}}
  answer-radio:
    reward: 0.5
    duration: 9m
    resource: 0.25
    agents: [morning, evening, night, trainee]
  write-reports: {reward: 0.3, duration: 12m, resource: 0.3}
planner: {name: adaptive}
