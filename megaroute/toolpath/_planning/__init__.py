"""From contours to a routing problem: the rules, the pierces, and the stages of a large job."""
