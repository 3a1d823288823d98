image_width: 64
image_height: 48
camera_name: &n left
alias: *n
camera_matrix: {rows: 3, cols: 3, data: [50, 0, 32, 0, 50, 24, 0, 0, 1]}
distortion_model: equidistant
distortion_coefficients:
  data: [0.1, 0, 0, 0] # k
