haltere_format: 1
image_width: 1280
image_height: 720
camera_name: camera
camera_matrix:
  rows: 3
  cols: 3
  data: [935.0195354333489, 0.0, 648.0130483067954, 0.0, 932.9459806849325, 351.9650834149217, 0.0, 0.0, 1.0]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 5
  data: [-0.15992563761699244, 0.05966326188965089, 0.0009932580105935173, -0.0008475974357863125, 0.0]
rectification_matrix:
  rows: 3
  cols: 3
  data: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
projection_matrix:
  rows: 3
  cols: 4
  data: [935.0195354333489, 0.0, 648.0130483067954, 0.0, 0.0, 932.9459806849325, 351.9650834149217, 0.0, 0.0, 0.0, 1.0, 0.0]
q_camera_from_room: [0.6905073122241626, 0.15304991345765945, 0.1529580063728494, 0.6902023066043819]
