"""What a launch file asks prepare_launch, and what it hears back. Both travel as JSON. Only the standard library."""

from dataclasses import dataclass, field


@dataclass
class Request:
    given: dict[str, str]  # every launch argument, in the order given
    declared: list[str]  # the names that our launch file declares
    gazebo: bool = False
    # A file that another includes also sees the arguments of all files above it.
    included: bool = False
    declared_anywhere: list[str] | None = None  # by any of those files. None if that cannot be told.
    # What the files above have set with SetParameter, as names and values, and with SetParametersFromFile.
    inherited_parameters: list[tuple[str, str]] = field(default_factory=list)
    inherited_files: list[str] = field(default_factory=list)


@dataclass
class Answer:
    notes: list[str]  # for the launch's log
    executables: list[str]  # the package's nodes that read settings
    namespace: str
    remappings: list[tuple[str, str]]
    parameter_files: list[str]
    parameters: list[tuple[str, str]]  # names and texts, the weakest first
    use_sim_time: bool
    programs: list[dict] = field(default_factory=list)  # the fields of each Program of sim/gazebo/programs.py
