# Meshes one shape and solves its flow. The argument is the number of cells round the section.
set -e
# One core for each run, and no search for a network that MPI does not need.
export OMP_NUM_THREADS=1 OMPI_MCA_btl=self OMPI_MCA_pml=ob1 OMPI_MCA_osc='^ucx'
python -m mfpce_assets.airfoil.su2.mesh "$1" {x_up} {y_up} {x_lo} {y_lo} {alpha_te} > mesh.su2
SU2_CFD euler.cfg
