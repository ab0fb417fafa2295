description: Is a second charger worth more than a fourth robot, and what if a picker leaves?
scenario: warehouse
set: {horizon: 1 week}
settling: 1 day                 # the planner is still getting to know the team
replications: 10
metrics: [reward, violation, agents.robot-1.downtime]
variants:
  second-charger: {chargers: 2}
  fourth-robot: {agents.robot-4: {copy: robot-3}}
  faster-charging: {agents.robot-*.battery.charge_time: {scale: 0.75}}
  no-late-picker: {agents.late-picker: null}
