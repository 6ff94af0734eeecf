"""What all grounds share: the plan, how many containers it takes, and how it compares."""
