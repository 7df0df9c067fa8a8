! Solves d_t^alpha u - u_xx = f up to the time T, with u = 0 at both ends and u(0) = u0.
! Replace the body with your own scheme, and state its orders in solver.toml.
!
! Use about `cells` cells a side and `steps` time steps, on any grids that you like. The data are
! problem%alpha, %lower, %upper, %f(x, t) and %u0(x); in 2D %f(x, y, t) and %u0(x, y). They take
! double precision numbers or arrays. Return u(i, n) at the point x(i, :) and times(n), with a
! column of x for each axis. The last time is T, and may be the only one.
subroutine solve(problem, cells, steps, T, x, u, times)
  use fracverify, only: fv_problem
  implicit none
  type(fv_problem), intent(in) :: problem
  integer, intent(in) :: cells, steps
  double precision, intent(in) :: T
  double precision, allocatable, intent(out) :: x(:, :), u(:, :), times(:)
  double precision :: alpha, h, tau, diagonal, beside, pivot
  double precision :: weights(0:steps - 1), right(0:cells), ratio(0:cells)
  integer :: i, j, n

  alpha = problem%alpha
  h = (problem%upper(1) - problem%lower(1))/cells
  tau = T/steps
  allocate (x(0:cells, 1), u(0:cells, 0:steps), times(0:steps), source=0d0)
  x(:, 1) = [(problem%lower(1) + i*h, i = 0, cells)]
  times(:) = [(T*n/steps, n = 0, steps)]
  u(:, 0) = problem%u0(x(:, 1))

  ! The L1 scheme in time, and central differences in space.
  weights = [((j + 1d0)**(1 - alpha) - (j + 0d0)**(1 - alpha), j = 0, steps - 1)]
  weights = weights/(gamma(2 - alpha)*tau**alpha)
  diagonal = weights(0) + 2/h**2
  beside = -1/h**2
  ratio = 0
  do n = 1, steps
    right = problem%f(x(:, 1), times(n)) + weights(n - 1)*u(:, 0)
    do j = 1, n - 1
      right = right + (weights(n - j - 1) - weights(n - j))*u(:, j)
    end do
    ! Thomas's algorithm.
    do i = 1, cells - 1
      pivot = diagonal - beside*ratio(i - 1)
      ratio(i) = beside/pivot
      u(i, n) = (right(i) - beside*u(i - 1, n))/pivot
    end do
    do i = cells - 1, 1, -1
      u(i, n) = u(i, n) - ratio(i)*u(i + 1, n)
    end do
  end do
end subroutine
