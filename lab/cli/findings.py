"""A study's findings on the terminal."""

from neurochair.lab.cli import console
from neurochair.lab.study.findings import Findings
from neurochair.lab.study.report import episode_count, means_table, problem_cells, verdict


def print_findings(findings: Findings) -> None:
    print(*findings.notes, "", sep="\n")
    for block, agents in zip(findings.comparisons, findings.differences, strict=True):
        console.print_table(block.title, *means_table(block, intervals=False))
        for agent, parts in agents.items():
            print(f"{agent} differs from {block.baseline} in: {', '.join(parts) or 'nothing'}.")
        if len(block.scores) > 1:
            print(verdict(block), end="\n\n")
    for row in findings.problems[:10]:
        agent, task, people, episodes, what = problem_cells(row)
        print(f"{agent} in {task} with {people}: {episodes} episodes {what}")
    if len(findings.problems) > 10:
        print(f"There are {len(findings.problems) - 10} more problems.")
    print(episode_count(findings))
    print(f"Report: {findings.folder / 'report.html'}")
    print(f"Tables: {findings.folder / 'episodes.csv'} and summary.csv")
