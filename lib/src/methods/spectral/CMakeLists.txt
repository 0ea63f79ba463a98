unfold_add_part(spectral SOURCES
  band_fit.cpp bounds.cpp cover.cpp dct.cpp edge_program.cpp frame_step.cpp grid_band.cpp grid_phi.cpp
  grid_prediction.cpp prediction.cpp recover_series.cpp sparse_program.cpp spectral.cpp)
# The solver's loops are marked `omp simd`. That needs no OpenMP at run time.
target_compile_options(unfold_spectral PRIVATE -fopenmp-simd -fno-trapping-math)
