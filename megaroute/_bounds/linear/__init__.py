"""The linear relaxation with cuts between points, for costs that do not depend on the step."""
