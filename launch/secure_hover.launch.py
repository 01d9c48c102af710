"""The planner with a vehicle: the built-in simulator by default, or PX4."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from u2g_secure_ros.settings.parameter_file import check_for_launch

CONFIG = Path(__file__).parent.parent / "config"
SWITCH = ["true", "false"]
ARGUMENTS = [
    ("vehicle", "sim", "What flies.", ["sim", "px4_mavlink", "px4_dds", "mavros"]),
    ("sensing", "auto", "Who publishes the ground poses. auto is sim for vehicle:=sim.", ["auto", "sim", "external"]),
    ("scenario", "", "A scenario file, or a shipped scenario's name.", None),
    ("params_file", "", "Parameters laid over the scenario. Real vehicles default to config/px4_gnss.yaml.", None),
    ("namespace", "", "Namespace of all nodes and topics.", None),
    ("auto_arm", "false", "Arm PX4 and enter Offboard without the pilot.", SWITCH),
    ("radio", "false", "Start the radio bridge.", SWITCH),
    ("rviz", "false", "Open RViz.", SWITCH),
    ("bag", "", "Record inputs and outputs into this new folder.", None),
]
MAVROS = [("secure_hover/setpoint", "mavros/setpoint_position/local"), ("uav/pose", "mavros/local_position/pose")]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)
        for name, default, text, choices in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def start(context) -> list:
    given = context.launch_configurations
    vehicle, namespace = given["vehicle"], given["namespace"].strip("/")
    simulated = vehicle == "sim"
    params_file = Path(given["params_file"] or CONFIG / ("secure_hover.yaml" if simulated else "px4_gnss.yaml"))
    params_file = params_file.expanduser().absolute()
    actions = [LogInfo(msg=warning) for warning in check_for_launch(params_file, given["scenario"])]
    shared = {"use_sim_time": True} if simulated else {}
    if given["scenario"]:
        shared["scenario"] = ParameterValue(given["scenario"], value_type=str)
    # Each simulator has its own time, so two UAVs must not share /clock.
    remappings = [("/clock", f"/{namespace}/clock")] if simulated and namespace else []
    remappings += MAVROS if vehicle == "mavros" else []
    placing = {"namespace": f"/{namespace}", "remappings": remappings, "output": "screen"}

    def node(executable: str, own: dict | None = None, **options) -> Node:
        parameters = [str(params_file), *filter(None, [{**shared, **(own or {})}])]
        return Node(
            package="u2g_secure_ros",
            executable=executable,
            name=executable,
            parameters=parameters,
            **placing,
            **options,
        )

    # With a real vehicle the bridges outlive the planner: they hold position and mute.
    actions.append(node("secure_hover", on_exit=end_launch if simulated else None))
    if simulated or given["sensing"] == "sim":
        actions.append(node("hover_sim", {"sim.vehicle": simulated, "sim.sensing": given["sensing"] != "external"}))
    if vehicle.startswith("px4_"):
        own = {"px4.transport": vehicle.removeprefix("px4_"), "px4.auto_arm": given["auto_arm"] == "true"}
        actions.append(node("px4_bridge", own))
    if given["radio"] == "true":
        actions.append(node("radio_bridge"))
    if given["bag"]:
        folder = str(Path(given["bag"]).expanduser().absolute())
        time = [{"use_sim_time": simulated}]
        actions.append(
            Node(package="u2g_secure_ros", executable="bag_recorder", arguments=[folder], parameters=time, **placing)
        )
    if given["rviz"] == "true":
        view = ["-d", str(CONFIG / "secure_hover.rviz")]
        time = [{"use_sim_time": simulated}]
        actions.append(Node(package="rviz2", executable="rviz2", arguments=view, parameters=time, **placing))
    return actions


def end_launch(_event, context) -> Shutdown | None:
    return None if context.is_shutdown else Shutdown(reason="secure_hover ended")
