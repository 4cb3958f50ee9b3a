"""Every write goes through a function here. Each takes the `Actor` as `by`, and checks it."""
