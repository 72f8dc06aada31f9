"""The compiled search: ruin and recreate with annealing, on one plan at a time.

Every routine takes the same `Search`, which holds the problem and the plan being worked on. A *group* is a person,
or people who must board together. A *party* is what boards a leased vehicle: a group on a bus, or a car's people on
a shuttle; it is known by its leader, which for a car is the driver. Where a plan is kept, every group is one person.
"""
