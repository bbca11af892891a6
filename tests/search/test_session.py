"""One solver, asked several questions."""

import mrcpsp_gpu as mg
from mrcpsp_gpu.requests.run import Window
from mrcpsp_gpu.requests.session import Session
from mrcpsp_gpu.search.options import Options

PROJECT = mg.generate(25, 1, nonrenewables=0, scarcity=0.7, seed=4)


def test_a_question_that_is_asked_again_goes_on_where_it_stopped():
    whole = mg.solve(PROJECT, threads=1, time_limit=None)
    session, nodes = Session(Options(time_limit=None, threads=1)), whole.nodes // 8
    assert mg.solve(PROJECT, threads=1, node_limit=nodes).status == "feasible"
    answers = [session.ask(PROJECT, nodes=nodes)]
    while answers[-1].status != "optimal" and len(answers) < 100:
        answers.append(session.ask(PROJECT, nodes=nodes))
    assert (answers[-1].status, answers[-1].makespan) == ("optimal", whole.makespan)


def test_an_answer_for_one_window_is_not_given_for_another():
    optimum, session = mg.solve(PROJECT).makespan, Session(Options(time_limit=None, threads=1))
    assert session.any_schedule(PROJECT, 60, window=Window(deadline=optimum - 1)).status == "infeasible"
    assert session.any_schedule(PROJECT, 60, window=Window(deadline=optimum)).makespan == optimum
