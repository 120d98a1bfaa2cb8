# Draws sizes.svg from sizes.csv. Run it in this folder: gnuplot sizes.gnuplot
set terminal svg size 760,420 font "sans-serif,13" background "white"
set output "sizes.svg"
set datafile separator ","
set key top left Left reverse autotitle columnhead
set logscale xy
set grid
set xlabel "size of the arc array"
set ylabel "ns a step"
set xrange [2**13:2**31]
set xtics ("16 KiB" 2**14, "256 KiB" 2**18, "4 MiB" 2**22, "64 MiB" 2**26, "1 GiB" 2**30)
set ytics (1, 2, 5, 10, 20, 50, 100, 200, 500)
plot for [column=2:5] "sizes.csv" using 1:column with linespoints linewidth 2 pointtype 7 pointsize 0.6
