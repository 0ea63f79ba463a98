unfold_add_part(trace SOURCES autoregression.cpp beam_search.cpp breaks.cpp recover_trace.cpp)
