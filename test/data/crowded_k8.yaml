# Eight antennas and an eavesdropper beside the destination. Beams tuned on few pose draws look best above that
# eavesdropper, where they assure about 0.9. The middle of the disc assures about 2.
radio: {path_loss_exponent: 2}
uav: {start_m: [0, 0, 8], d_max_m: 12, array: {elements: 8}, position_sigma_m: 0.05, attitude_sigma_deg: 0.3}
destination: {position_m: [-9.35, -7.96], yaw_deg: 35.5, rician_k: 5, array: {elements: 2}, position_sigma_m: 0.05, yaw_sigma_deg: 2}
eavesdroppers:
- {position_m: [-10.43, -9.59], rician_k: 1, array: {elements: 3}, position_sigma_m: 1}
- {position_m: [7.95, -7.4], rician_k: 10, array: {elements: 1}, position_sigma_m: 0.2}
- {position_m: [-4.19, 12.39], rician_k: 1, array: {elements: 2}, position_sigma_m: 0.2}
- {position_m: [-7.02, 13.69], rician_k: 30, array: {elements: 3}, position_sigma_m: 0.2}
- {position_m: [11.68, -3.6], rician_k: 5, array: {elements: 1}, position_sigma_m: 0.2}
