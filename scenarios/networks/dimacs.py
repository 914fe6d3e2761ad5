"""DIMACS graphs: `p edge NODES LINKS`, then a line `e A B` or `a A B WEIGHT` for each link."""

import re

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.io.tables import split_lines
from manetlab.scenarios.networks.links import counted_nodes, is_whole, link_up
from manetlab.scenarios.networks.network import Network

PROBLEM_LINE = re.compile(r"^[ \t]*p[ \t]+[a-z]+[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*$", re.MULTILINE | re.IGNORECASE)


def parse_dimacs(text: str) -> Network:
    problem = PROBLEM_LINE.search(text)
    if problem is None:
        raise InputError("a DIMACS file needs a line such as 'p edge 5 7', with the numbers of nodes and links")
    declared_nodes, declared_links = problem.groups()
    problem_line = text.count("\n", 0, problem.end()) + 1

    links = []
    for number, line in enumerate(split_lines(text[problem.end() :]), problem_line):
        words = line.lower().split()
        if not words or words[0].startswith(("c", "n", "#")):  # comments and node weights
            continue
        ends = words[1:3] if words[0] in ("e", "a") else words[:2]
        if len(ends) < 2 or not all(map(is_whole, ends)):
            raise InputError(f"line {number}: expected a link such as 'e 1 2'")
        source, target = ends
        links.append((source, target))

    named = {end for link in links for end in link}
    network = link_up(links, counted_nodes(int(declared_nodes), named))
    # Published files count a link once or in both directions, whichever way they list it.
    if int(declared_links) not in (len(links), len(network.edges), 2 * len(network.edges)):
        raise InputError(f"{declared_links} links are declared, but {len(links)} follow; correct the count")
    return network
