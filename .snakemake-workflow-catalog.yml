usage:
  mandatory-flags:
    desc: Name your settings file. Without one, the workflow runs its simulated demo.
    flags: --configfile config/config.yaml
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
