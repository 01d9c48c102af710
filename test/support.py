"""Runs the package's nodes as real processes, and talks to them over DDS."""

import signal
import subprocess
import sys
import time
import uuid


class Graph:
    """One test's ROS graph, in a namespace of its own. ``node`` is the test's own rclpy node."""

    def __init__(self, folder):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self.folder = folder
        self.namespace = f"/t{uuid.uuid4().hex[:8]}"
        self.context = rclpy.Context()
        self.context.init(args=[])
        self.node = rclpy.create_node("probe", namespace=self.namespace, context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.logs = {}

    def start(self, executable, parameters=None, *ros_arguments, namespace=None):
        """Start secure_hover, hover_sim, px4_bridge or radio_bridge, and return its Popen."""
        code = f"import sys; from u2g_secure_ros.ros.{executable} import main; sys.exit(main())"
        command = [sys.executable, "-c", code, "--ros-args", "-r", f"__ns:={namespace or self.namespace}"]
        command += ["-r", f"/clock:={self.namespace}/clock", *ros_arguments]
        for name, value in (parameters or {}).items():
            command += ["-p", f"{name}:={value}"]
        log = self.folder / f"{executable}{len(self.logs)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(command, stdout=file, stderr=subprocess.STDOUT)
        self.logs[process] = log
        return process

    def output(self, process):
        return self.logs[process].read_text()

    def listen(self, message_type, topic, qos=100):
        """A list that fills with the topic's messages while the graph spins."""
        heard = []
        self.node.create_subscription(message_type, topic, heard.append, qos)
        return heard

    def spin(self, seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self.executor.spin_once(timeout_sec=0.01)

    def until(self, condition, what, timeout_s=60):
        end = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < end, f"never saw {what}\n" + "\n".join(map(self.output, self.logs))
            self.executor.spin_once(timeout_sec=0.01)

    def call(self, service_type, name, request):
        client = self.node.create_client(service_type, name)
        self.until(client.service_is_ready, f"the service {name}")
        future = client.call_async(request)
        self.until(future.done, f"a reply from {name}")
        return future.result()

    def close(self):
        for process in self.logs:
            if process.poll() is None:
                process.send_signal(signal.SIGINT)
        for process in self.logs:
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()
