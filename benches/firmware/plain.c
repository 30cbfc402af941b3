// The tall lasso by plain randomized steps.

#include "calibration_data.h"
#include "lasso.h"

static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_COMPACT_F32(ROWS, COLUMNS, 0));

int main(void) { return run_lasso(coordstep_method_compact_rcd_f32(), workspace, sizeof workspace); }
