"""Put a survey's rows on the ground, and account for those that are left out.

Start with `located`, which defines the result and what it needs of a ground, and `projecting`, which moves
each row to the nearest point of the ground. `stages` caches the steps of a whole import.
"""
