using Test

module WithNemo
using Nemo, Test
import Polymix

@testset "Nemo over $K, $order" for K in (ZZ, QQ, GF(32003), GF(ZZ(2)^127 - 1), Native.GF(ZZ(2)^127 - 1), residue_ring(ZZ, 2^40)[1], GF(2, 8), cyclotomic_field(5)[1]),
    order in (:lex, :degrevlex)

    P, (x, y, a) = polynomial_ring(K, [:x, :y, :a]; internal_ordering = order)
    c = K == QQ ? K(3 // 7) : K isa Union{FqField,AbsSimpleNumField} ? gen(K) + 3 : K(-3)
    f, g, R = (1 + c * x + y^2 + K(ZZ(10)^25 + 1) * a)^4, (x * a - y + c)^3 + x, Polymix.Ring(P)
    @test P(R(f) * R(g) * c) == f * g * c && Polymix.to(R(zero(P)), x) == 0 && R(x * y^2) == R("x*y^2")
    @test Polymix.mul(f, g) == Polymix.mul(f, g; threads = 1) == f * g && Polymix.mul(f^3, f^3 + 1) == f^6 + f^3
    @test Polymix.determinant(matrix(P, [f g; x y])) == Polymix.determinant([f g; x y]) == f * y - g * x
    K isa zzModRing || @test Polymix.gcd(f * g, (f + 1) * g * c; threads = 1) == gcd(g * f, g * (f + 1) * c)
    @test_throws Polymix.PolymixError P(R("1/x"))
end

@testset "Nemo's variables go by name" begin
    P, (x, y) = polynomial_ring(ZZ, [:x, :y])
    R = Polymix.Ring("QQ", ["y", "z", "x"])
    @test R(x^2 * y) * QQ(1, 2) == R("x^2*y/2") && P(R("x - 2*y")) == x - 2y && Polymix.Ring("ZZ", 2)(x - y) == Polymix.Ring("ZZ", 2)("x1 - x2")
    @test_throws Polymix.PolymixError P(R("z"))
    @test_throws Polymix.PolymixError R(GF(7)(3))
end
end

module WithDynamicPolynomials
using DynamicPolynomials, Test
import Polymix

@testset "DynamicPolynomials over $T" for T in (Int, BigInt, Rational{BigInt}, Float64)
    @polyvar x y z
    f, g, R = (T(2) + x + y - z)^6, (T(3) * y - z + 1)^7, Polymix.Ring(T(1) * x * y * z)
    @test Polymix.to(R(f) * R(g), f) == Polymix.mul(f, g) == Polymix.mul(f, g; threads = 1) == f * g
    @test typeof(Polymix.mul(f, g; threads = 1)) == typeof(f * g) && R(y^2 * z) == R("y^2*z") && iszero(Polymix.to(R(0), f))
    @test Polymix.determinant([f g; x y]) == f * y - g * x
    T <: Integer && @test Polymix.gcd(f * (x - y), g * (x - y)) == x - y
end
end

module WithTaylorSeries
using TaylorSeries, Test
import Polymix

@testset "TaylorSeries over $T" for T in (Float64, Rational{BigInt})
    x, y, z = variables!(T, "x y z"; order = 12, nowarn = true)
    f, g = (1 + x + 2y - z)^12, (1 - y + z * x + x)^12
    S = Polymix.jets(Polymix.Ring(f), 13)
    @test S(x * y^2 + 3z) == S("x*y^2 + 3*z") && Polymix.to(S(f) * S(g), f) == Polymix.mul(f, g) == f * g
    @test Polymix.determinant([f x; y g]) == f * g - x * y && Polymix.to(S.ring("x^13 + y"), f) == y
    @test_throws Polymix.PolymixError Polymix.jets(S.ring, 14)(f)
    @test_throws Polymix.PolymixError Polymix.to(Polymix.jets(S.ring, 12)(f), f)
    t = Taylor1(T, 70)
    @test Polymix.mul(inv(1 - t), inv(1 + t)) == inv(1 - t^2) && Polymix.Ring(t)(1 + t^2) == Polymix.Ring(t)("1 + t^2")
end
end
