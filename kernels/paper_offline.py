"""Sections 6 and 7: each ant is a thread, and walks on its own copy of its trial's colouring."""

import numpy as np

from gpuants.kernels.chance import below, branch
from gpuants.kernels.marks import device, kernel
from gpuants.kernels.paper_choices import (
    COLOUR_DRAW,
    acs_rule,
    count_nearby,
    first_vertex,
    last_colour,
    next_vertex,
    open_edges,
    weigh_colours,
    weigh_pheromone,
    weighed_colour,
)
from gpuants.kernels.paper_pheromone import Pheromone, edge_row
from gpuants.kernels.paper_state import (
    HOMING,
    NONE,
    Ants,
    Colourings,
    Graph,
    Rules,
    Trials,
    arrive,
    copy_colouring,
    fitness,
    paint,
    set_out,
    stream,
)


@kernel
def release_ants(
    rules: Rules, trials: Trials, shared: Colourings, own: Colourings, ants: Ants, ant: int
) -> None:
    trial, number = divmod(ant, np.int64(rules.ants))
    copy_colouring(shared, trial, own, ant)
    set_out(ants, ant, stream(trials, trial, number + 1))


@kernel
def acs_step(
    graph: Graph, rules: Rules, trials: Trials, own: Colourings, ants: Ants, pheromone: Pheromone, ant: int
) -> None:
    """Choose a vertex by the policy, then its colour by the ACS rule."""
    if not ants.walking[ant]:
        return
    trial, key = ant // rules.ants, branch(ants.key[ant], ants.steps[ant])
    if ants.steps[ant] == 0:
        vertex = first_vertex(graph, own, ant, trials.orders[trial, HOMING], key)
    else:
        vertex = next_vertex(graph, rules, own, ants, ant, key)
    if vertex == NONE:
        ants.walking[ant] = 0
        return
    banned, weight = last_colour(own, ants, ant), ants.weight[ant]
    count_nearby(graph, own.colour[ant], vertex, ants.nearby[ant])
    count = weigh_colours(graph, trials.desirability[trial], ants.nearby[ant], vertex, banned, weight)
    weigh_pheromone(graph, pheromone.tensor[trial, vertex], vertex, banned, weight)
    colour = banned
    if count > 0:
        colour = weighed_colour(graph, vertex, banned, acs_rule(weight, count, rules.q, key))
    paint(graph, own, ant, vertex, colour)
    _leave_trail(pheromone, ant, ants.steps[ant], vertex, colour)
    arrive(rules, ants, ant, vertex)


@kernel
def full_step(
    graph: Graph,
    rules: Rules,
    trials: Trials,
    own: Colourings,
    ants: Ants,
    pheromone: Pheromone,
    random_entry: np.int32,
    ant: int,
) -> None:
    """Choose a vertex and its colour at once, by the ACS rule over the edges of the full graph."""
    if not ants.walking[ant]:
        return
    trial, key = ant // rules.ants, branch(ants.key[ant], ants.steps[ant])
    banned, entry = last_colour(own, ants, ant), NONE
    if ants.steps[ant] == 0:
        entry, options = first_vertex(graph, own, ant, trials.orders[trial, HOMING], key), 1
    else:
        options = open_edges(graph, rules, own, ants, ant, ants.at[ant])
    count = 0
    for option in range(options):
        vertex, row = _target(graph, pheromone, entry, ants.option[ant, option], banned)
        weight = ants.weight[ant, count:]
        count_nearby(graph, own.colour[ant], vertex, ants.nearby[ant])
        count += weigh_colours(graph, trials.desirability[trial], ants.nearby[ant], vertex, banned, weight)
        weigh_pheromone(graph, pheromone.tensor[trial, row], vertex, banned, weight)
    if count == 0:
        ants.walking[ant] = 0
        return
    if random_entry and entry != NONE and own.colour[ant, entry] != NONE:
        chosen = below(key, COLOUR_DRAW, count)
    else:
        chosen = acs_rule(ants.weight[ant], count, rules.q, key)
    option, index = _locate(graph, ants.option[ant], options, banned, chosen)
    vertex, row = _target(graph, pheromone, entry, ants.option[ant, option], banned)
    colour = weighed_colour(graph, vertex, banned, index)
    paint(graph, own, ant, vertex, colour)
    _leave_trail(pheromone, ant, ants.steps[ant], row, colour)
    arrive(rules, ants, ant, vertex)


@device
def _target(graph: Graph, pheromone: Pheromone, entry: int, edge: int, colour: int) -> tuple[int, int]:
    """The vertex and the tensor's row of a move: from the start to `entry`, or else along `edge`."""
    if entry != NONE:
        return np.int64(entry), np.int64(entry)
    return np.int64(graph.neighbour[edge]), edge_row(graph, pheromone, edge, colour)


@device
def _locate(graph: Graph, edges: np.ndarray, options: int, banned: int, chosen: int) -> tuple[int, int]:
    """The option that weight number `chosen` belongs to, and its place among that option's weights."""
    for option in range(options - 1):
        vertex, count = graph.neighbour[edges[option]], 0
        for index in range(graph.choices[vertex]):
            count += np.int64(graph.palette[vertex, index] != banned)
        if chosen < count:
            return option, chosen
        chosen -= count
    return options - 1, chosen


@device
def _leave_trail(pheromone: Pheromone, ant: int, step: int, row: int, colour: int) -> None:
    pheromone.row[ant, step], pheromone.colour[ant, step] = row, colour
    pheromone.fresh[ant] = 1


@kernel
def follow_best(
    rules: Rules, shared: Colourings, own: Colourings, ranking: np.ndarray, always: np.int32, trial: int
) -> None:
    """Fill the trial's `ranking` with its best ants, and adopt the first one's colouring.

    Ties go to the lower number. The ants of an iteration are alike, so that is as good as chance.
    """
    first = trial * rules.ants
    previous_fitness, previous = np.int64(-1), np.int64(NONE)
    for rank in range(ranking.shape[1]):
        best_fitness, best = np.int64(0), np.int64(NONE)
        for ant in range(first, first + rules.ants):
            value = fitness(own, ant)
            unranked = value > previous_fitness or (value == previous_fitness and ant > previous)
            if unranked and (best == NONE or value < best_fitness):
                best_fitness, best = value, ant
        ranking[trial, rank] = best
        previous_fitness, previous = best_fitness, best
    if always or fitness(own, ranking[trial, 0]) <= fitness(shared, trial):
        copy_colouring(own, ranking[trial, 0], shared, trial)
