"""One solve: the engines, the loop that gives them turns, and the best route and bound so far."""
