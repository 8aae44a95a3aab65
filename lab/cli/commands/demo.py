from neurochair.lab.cli.console import JsonFlag, OutOption, print_json, print_table


def command(out: OutOption = None, json: JsonFlag = False) -> None:
    """Watch a simulated person steer a wheelchair and a car by EEG. Needs no data or display."""
    from neurochair.lab.cli.demo import CAVEAT, run_demo, table

    outcome = run_demo(out)
    if json:
        print_json(outcome)
        return
    print_table("", *table(outcome))
    print(f"{CAVEAT}\nReport: {outcome['report']}")
    for gif in outcome["gifs"]:
        print(f"GIF:    {gif}")
