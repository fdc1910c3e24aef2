"""Speed-ups that skip the entries which a step cannot change. They hold none of a learner's arithmetic."""
