import tsdt_tui


def test_the_maze_is_23_steps_long():
    assert tsdt_tui.solve("maze").start_value == 50 - 22


def test_long_traces_pay_in_the_maze():
    """One backup a step moves the goal's reward about a cell an episode, so ten episodes cannot span the way."""

    def solved(algorithm):
        return [tsdt_tui.run(algorithm, world="maze", episodes=10, seed=seed).optimal_starts for seed in range(10)]

    assert (sum(solved("tsdt")), sum(solved("q"))) == (10, 0)
