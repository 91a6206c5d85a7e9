ldpcsim_add_module(_native ldpcsim/codes
  module.cpp bit_matrix.cpp pivots.cpp peeling.cpp girth.cpp shift_search.cpp edge_growth.cpp)
