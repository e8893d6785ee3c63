! caller.c, in Fortran. With the one word "stop", it makes a mistake and gives no stat.
module caller_wind
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  real(dp), parameter :: degree = acos(-1.0_dp)/180
  integer :: complaint = 0
contains
  subroutine motion(time, lon, lat, pressure, east, north, omega, stat)
    real(dp), intent(in) :: time, lon(:), lat(:), pressure(:)
    real(dp), intent(out) :: east(:), north(:), omega(:)
    integer, intent(inout) :: stat
    integer :: i
    do i = 1, size(lon)
      associate (x => lon(i)*degree, y => lat(i)*degree, p => pressure(i), &
                 swing => 10*(1 + time/86400))
        east(i) = (40 - 3e-4_dp*p)*cos(y) + swing*sin(y)*sin(x)
        north(i) = swing*cos(x)
        omega(i) = 1e-10_dp*(1e5_dp - p)*(p - 2e4_dp)*cos(y)*cos(x)
      end associate
    end do
    stat = complaint
  end subroutine
end module

program caller
  use mpi_f08
  use spindrift
  use caller_wind
  implicit none
  type(spindrift_run) :: run
  character(500) :: mode, deep, options, message
  integer :: rank, ranks, file, stat

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  call get_command_argument(1, mode)
  call get_command_argument(2, deep)
  call get_command_argument(3, options)
  if (mode == "stop") then
    call run%advance()
  else if (mode == "mistakes") then
    call mistakes()
  else if (mode == "points") then
    call points()
  else
    call solve()
  end if
  call spindrift_finalize()
  call MPI_Finalize()

contains

  subroutine solve()
    real(dp), allocatable :: lon(:), lat(:), p(:), q(:, :), east(:, :), north(:, :), omega(:, :)
    character(:), allocatable :: name, summary
    real(dp) :: dt, began, ended
    integer :: n, levels, k, steps, step
    call run%create(MPI_COMM_WORLD)
    if (mode == "function") call run%use_wind(motion)
    if (mode == "arrays") call run%use_wind()
    if (mode /= "named" .and. deep == "1") &
      call run%use_levels([9e4_dp, 7.5e4_dp, 6e4_dp, 4.5e4_dp, 3e4_dp], 1e5_dp, 2e4_dp)
    call run%use_tracer("q")
    call run%open(options)

    call run%get_sizes(n, levels)
    allocate (lon(n), lat(n), p(levels), q(n, levels))
    allocate (east, north, omega, mold=q)
    call run%get_places(lon, lat, p)
    do k = 1, levels
      q(:, k) = exp(4*(cos(lat*degree)*cos(lon*degree) - 1))*(1 + p(k)/1e5_dp)
      call motion(0.0_dp, lon, lat, spread(p(k), 1, n), east(:, k), north(:, k), omega(:, k), stat)
    end do
    call run%get_name(1, name)
    call run%set_tracer(name, q)
    call run%start()

    call run%get_time(steps=steps, dt=dt)
    do step = 0, steps
      if (step == 2) call cpu_time(began)
      if (mode == "arrays" .and. deep == "1") call run%set_wind(step*dt, east, north, omega)
      if (mode == "arrays" .and. deep /= "1") call run%set_wind(step*dt, east(:, 1), north(:, 1))
      if (step == 0) cycle
      call run%advance()
      if (mode /= "arrays") cycle
      call run%get_tracer("q", q)
      q = 0.99_dp*q
      call run%set_tracer("q", q)
    end do
    call cpu_time(ended)
    print "(f9.6)", (ended - began)/(steps - 1)

    call run%get_tracer("q", q)
    open (newunit=file, file="q."//achar(48 + rank), access="stream", status="replace")
    write (file) q
    close (file)
    call run%get_summary(summary)
    if (index(summary, '"tracers"') == 0) error stop "no summary"
    if (.not. run%finished()) error stop "not finished"
    call run%destroy()
  end subroutine

  subroutine points()
    real(dp) :: lon(1), lat(1), p(1), values(1)
    call run%create(MPI_COMM_WORLD)
    call run%use_wind(motion)
    call run%use_levels([9e4_dp, 6e4_dp, 3e4_dp])
    call run%use_source("puff", 10.0_dp, 20.0_dp, 0.0_dp, 0.0_dp, kg=5.0_dp, bottom=6e4_dp)
    call run%open("-n 100 -final_time 1h -steps 1 -diffusion 1e5")
    call run%start()
    call run%advance()
    lon = 10
    lat = 20
    p = 6e4_dp
    call run%trace(0.0_dp, 3600.0_dp, lon, lat, p)
    call run%get_values("puff", lon, lat, values, p)
    open (newunit=file, file="points."//achar(48 + rank), access="stream", status="replace")
    write (file) lon, lat, p, values
    close (file)
    call run%destroy()
  end subroutine

  subroutine note()
    if (stat == 0) message = "no failure"
    write (file, "(a)") trim(message)
  end subroutine

  subroutine mistakes()
    type(spindrift_run) :: copy
    real(dp) :: values(2, 401)
    integer :: last
    values = 0
    last = merge(1, 0, rank == ranks - 1)
    open (newunit=file, file="mistakes."//achar(48 + rank), status="replace")
    call run%create(MPI_COMM_WORLD%MPI_VAL)
    call run%open("-n 400 -limitter", stat, message)
    call note()
    call run%destroy()

    call run%create(MPI_COMM_WORLD%MPI_VAL)
    call run%use_wind(motion)
    call run%open("-n 400 -final_time 2h -dt 1h")
    call run%start()
    call run%get_tracer("bell", values(1, :400/ranks + last), stat, message)
    call note()
    complaint = 7*last
    call run%advance(stat, message)
    call note()
    complaint = 0
    call run%advance(stat, message)
    call note()

    ! A strided section is filled in its own places, and no others.
    values = -9
    call run%get_tracer("bell", values(1, :400/ranks))
    if (any(values(1, :400/ranks) < -1) .or. any(values(2, :) > -1)) error stop "wrong section"

    copy = run
    call run%destroy()
    call run%advance(stat, message)
    call note()
    call copy%advance(stat, message)
    call note()
    close (file)
  end subroutine

end program
