// A tall lasso.

#include "calibration_data.h"
#include "lasso.h"

static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_COMPACT_F32(ROWS, COLUMNS, COLUMNS));

int main(void) { return run_lasso(coordstep_method_compact_lasso_f32(), workspace, sizeof workspace); }
