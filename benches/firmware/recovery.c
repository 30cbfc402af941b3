// A wide lasso, with room to factorise half as many coordinates as it has rows.

#include "recovery_data.h"
#include "lasso.h"

static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_COMPACT_F32(ROWS, COLUMNS, ROWS / 2));

int main(void) { return run_lasso(coordstep_method_compact_lasso_f32(), workspace, sizeof workspace); }
