"""From a study and a policy to each group's check interval, with the reasons."""
