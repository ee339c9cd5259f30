package main
import ("fmt";"os";"strconv";"github.com/nadir/nadir/minimize";"github.com/nadir/nadir/problems";"github.com/nadir/nadir/callbacks";"github.com/nadir/nadir/methods")
func main(){
 e,err:=problems.New(os.Args[1],func()int{n,_:=strconv.Atoi(os.Getenv("N"));return n}()); if err!=nil{panic(err)}
 p:=e.Problem
 k,_:=strconv.ParseFloat(os.Args[2],64); for i:=range p.X0{p.X0[i]*=k}
 ev,_:=strconv.Atoi(os.Args[4])
 r,_:=minimize.Minimize(p,os.Args[3],minimize.Options{MaxEvals:15000,Callbacks:[]callbacks.Callback{callbacks.Func(func(s *methods.State)error{ if s.Iteration%ev==0{fmt.Printf("%d %d %.12g %.2g %.4g\n",s.Iteration,s.FuncEvals,s.F,s.Optimality,s.X)};return nil})}})
 fmt.Println(r)
}
