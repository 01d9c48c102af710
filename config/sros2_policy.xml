<?xml version="1.0" encoding="UTF-8"?>
<!--
  An SROS2 policy for one UAV. docs/install.md shows how to make a keystore from it.
  For a UAV in a namespace, change each ns="/" to that namespace. Names without a leading slash lie inside it.
-->
<policy version="0.2.0">
  <enclaves>
    <!-- Every node that the launch files start. -->
    <enclave path="/u2g_secure_ros">
      <profiles>
        <profile ns="/" node="secure_hover">
          <topics publish="ALLOW" subscribe="ALLOW">
            <topic>secure_hover/*</topic>
            <topic>hover_sim/*</topic>
            <topic>modem_transmitter/*</topic>
            <topic>uav/*</topic>
            <topic>destination/*</topic>
            <topic>eavesdroppers/*</topic>
            <topic>mavros/*</topic>
            <topic>/fmu/*</topic>
            <topic>clock</topic>
            <topic>/clock</topic>
            <topic>/diagnostics</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/tf</topic>
            <topic>/tf_static</topic>
          </topics>
          <services reply="ALLOW">
            <service>*/enable</service>
            <service>*_parameters</service>
            <service>*/set_parameters_atomically</service>
            <service>*/get_parameter_types</service>
            <service>*/get_type_description</service>
          </services>
          <services request="ALLOW">
            <service>mavros/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>

    <!-- Your detectors. They report where people are, and cannot steer the UAV or the radio. -->
    <enclave path="/sensors">
      <profiles>
        <profile ns="/" node="sensor">
          <topics publish="ALLOW">
            <topic>destination/*</topic>
            <topic>eavesdroppers/*</topic>
            <topic>/tf</topic>
            <topic>/tf_static</topic>
            <topic>/diagnostics</topic>
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/clock</topic>
            <topic>/parameter_events</topic>
          </topics>
          <!-- ROS gives every node these services. Replace "sensor" above with the name of yours. -->
          <services reply="ALLOW">
            <service>~/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>

    <!-- The ros2 command. It may watch, enable and set parameters, but publishes no pose and no command. -->
    <enclave path="/operator">
      <profiles>
        <profile ns="/" node="operator">
          <topics subscribe="ALLOW">
            <topic>/*</topic>
          </topics>
          <topics publish="ALLOW">
            <topic>/parameter_events</topic>
            <topic>/rosout</topic>
          </topics>
          <services request="ALLOW">
            <service>*/enable</service>
            <service>*_parameters</service>
            <service>*/set_parameters_atomically</service>
            <service>*/get_parameter_types</service>
          </services>
          <services reply="ALLOW">
            <service>/_ros2cli*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
