// Trains a linear support vector machine to tell a worn bearing from a sound one, then classifies new readings.

#include <coordstep.h>
#include <stdio.h>

enum { TRAINING = 200, TESTING = 100, FEATURES = 3 };

static float training[TRAINING][FEATURES], training_labels[TRAINING];
static float testing[TESTING][FEATURES], testing_labels[TESTING], guesses[TESTING];
static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_MIN_F32(TRAINING, FEATURES));

// Between -1 and 1.
static float noise(void) {
    static uint32_t state = 1;
    state = state * 1664525u + 1013904223u;
    return (float)(state >> 8) / 8388608.0f - 1;
}

// Stands in for the sensors. Load raises vibration and heat; wear raises vibration alone.
static void measure(float readings[][FEATURES], float *labels, int count) {
    for (int i = 0; i < count; i++) {
        float load = 2 + 2 * noise(), wear = (float)(i % 2);
        readings[i][0] = load + wear + 0.2f * noise(); // vibration
        readings[i][1] = load + 0.1f * noise();        // heat
        readings[i][2] = noise();                      // humidity, which says nothing
        labels[i] = 2 * wear - 1;
    }
}

static coordstep_error train(coordstep_report_f32 *model) {
    coordstep_matrix_f32 samples;
    coordstep_problem_f32 svm;
    coordstep_solver_f32 *solver;
    coordstep_error error;
    // Naming the method, instead of auto, keeps the others out of the program.
    if ((error = coordstep_matrix_row_major_f32(&samples, training[0], TRAINING, FEATURES)) ||
        (error = coordstep_problem_svm_f32(&svm, &samples, training_labels, 0.001f, true)) ||
        (error = coordstep_init_f32(&solver, &svm, coordstep_method_dual_pairs_f32(), NULL, workspace,
                                    sizeof workspace)))
        return error;
    do {
        error = coordstep_run_f32(solver, 5000, model); // Other work can go between the slices.
    } while (!error && model->status == COORDSTEP_STATUS_RUNNING);
    return error;
}

int main(void) {
    coordstep_report_f32 model = {.size = sizeof model};
    coordstep_matrix_f32 samples;
    coordstep_error error;

    measure(training, training_labels, TRAINING);
    measure(testing, testing_labels, TESTING);
    if ((error = train(&model)) ||
        (error = coordstep_matrix_row_major_f32(&samples, testing[0], TESTING, FEATURES)) ||
        (error = coordstep_classify_f32(&samples, model.x, model.x_len, model.intercept, guesses, TESTING))) {
        char message[COORDSTEP_MESSAGE_BYTES];
        fprintf(stderr, "%s\n", coordstep_error_message(error, message, sizeof message));
        return 1;
    }

    int right = 0;
    for (int i = 0; i < TESTING; i++) right += guesses[i] == testing_labels[i];
    printf("%s, objective %.4f\n", coordstep_status_name(model.status), model.objective);
    printf("weights %.2f %.2f %.2f, bias %.2f\n", model.x[0], model.x[1], model.x[2], model.intercept);
    printf("%d of %d new readings classified correctly\n", right, TESTING);
    return model.status != COORDSTEP_STATUS_CONVERGED;
}
