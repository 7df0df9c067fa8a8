name: fracverify
description: Check a solver for time-fractional diffusion, and write the verdict to the job summary.
inputs:
  solver:
    description: FILE.py:FUNCTION, MODULE:FUNCTION or the path of a solver.toml.
    required: true
  arguments:
    description: Further options of `fracverify check`, such as --quick. No shell reads them.
    default: ""
  working-directory:
    description: The folder that the other paths start from.
    default: .
  report:
    description: The folder for the HTML report; empty for none.
    default: fracverify-report
  junit:
    description: The file for JUnit XML; empty for none.
    default: ""
outputs:
  status:
    description: pass, fail, inconclusive or error. The step succeeds only on a pass.
    value: ${{ steps.check.outputs.status }}
runs:
  using: composite
  steps:
    # Into the job's Python, where the solver's own dependencies are.
    - id: install
      shell: bash
      run: python -m pip install --quiet "$GITHUB_ACTION_PATH"
    # Inputs travel in the environment, so that none becomes part of a script.
    - id: check
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        INPUT_SOLVER: ${{ inputs.solver }}
        INPUT_ARGUMENTS: ${{ inputs.arguments }}
        INPUT_REPORT: ${{ inputs.report }}
        INPUT_JUNIT: ${{ inputs.junit }}
      run: python "$GITHUB_ACTION_PATH/.github/check_solver.py"
